#include "meniscus/capture/placement/container_set.hpp"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include <algorithm>

#include "meniscus/capture/placement/container.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/geometry/sdf.hpp"

namespace meniscus::capture {

ContainerSet::ContainerSet(const Manifest& manifest, std::vector<std::vector<Pose>> tracked,
                           const Warn& warn)
    : manifest_(manifest), poses_(std::move(tracked)) {
  const std::vector<ContainerSpec>& specs = manifest.containers;
  poses_.resize(specs.size());
  corrections_.resize(specs.size());
  for (std::size_t i = 0; i < specs.size(); ++i) {
    if (poses_[i].empty()) poses_[i] = specs[i].poses;
  }
  const std::vector<Pose> first = poses_at(0);
  for (std::size_t i = 0; i < specs.size(); ++i) {
    const Vec3d up = first[i].rotate_back(normalized(-manifest.gravity));
    meshes_.push_back(load_solid(specs[i], manifest.interaction_radius, up, warn));
    casters_.emplace_back(meshes_.back());
  }
}

std::vector<Container> ContainerSet::make_containers() const {
  const std::vector<Pose> first = poses_at(0);
  std::vector<Container> containers(meshes_.size());
  tbb::parallel_for(std::size_t{0}, meshes_.size(), [&](std::size_t i) {
    const ContainerSpec& spec = manifest_.containers[i];
    containers[i] = {mesh_to_sdf(meshes_[i], spec.sdf_resolution, manifest_.interaction_radius),
                     first[i], spec.opaque, spec.name};
  });
  return containers;
}

std::vector<Pose> ContainerSet::poses_at(int frame) const {
  std::vector<Pose> poses;
  for (std::size_t i = 0; i < poses_.size(); ++i) {
    const ContainerSpec& spec = manifest_.containers[i];
    if (!poses_[i].empty() && frame >= std::ssize(poses_[i])) {
      throw InputError(fmt::format(
          "{}: {} has {} poses, which leaves none for frame {}; give one for each frame",
          manifest_.path.string(), spec.title(), poses_[i].size(), frame));
    }
    poses.push_back(corrected(i, poses_[i].empty() ? spec.world_from_container : poses_[i][frame]));
  }
  return poses;
}

std::vector<DepthMap> ContainerSet::depths(const Camera& camera, int frame) const {
  const std::vector<Pose> poses = poses_at(frame);
  std::vector<DepthMap> maps;
  maps.reserve(poses.size());
  for (std::size_t i = 0; i < poses.size(); ++i)
    maps.push_back(casters_[i].depth(camera, poses[i]));
  return maps;
}

DepthMap ContainerSet::occlusion(const Camera& camera) const {
  const std::vector<Pose> first = poses_at(0);
  DepthMap nearest(camera.width, camera.height, INFINITY);
  for (std::size_t i = 0; i < first.size(); ++i) {
    if (!manifest_.containers[i].opaque) continue;
    std::ranges::transform(nearest.pixels, casters_[i].depth(camera, first[i]).pixels,
                           nearest.pixels.begin(), [](float a, float b) { return std::min(a, b); });
  }
  return nearest;
}

void ContainerSet::check_placement(const Scene& scene, const Warn& warn) const {
  const std::vector<Container>& containers = scene.containers;
  for (std::size_t i = 0; i < containers.size(); ++i) {
    const Pose& pose = containers[i].world_from_container;
    const std::string title = manifest_.containers[i].title();
    bool seen = false;
    for (const Camera& camera : scene.cameras) {
      seen = seen || casters_[i].is_seen(camera, pose);
      const Vec3d eye = (camera.cam_from_world * pose).inverse().translation;
      if (distance_at(containers[i].sdf, eye) < 0) {
        warn(fmt::format("camera '{}' is inside {}'s solid; check both poses", camera.name, title));
      }
    }
    if (!seen) warn("no camera sees " + title + " in the first frame; check its pose and units");
  }
}

void ContainerSet::check_pose_counts(int frames, const Warn& warn) const {
  for (std::size_t i = 0; i < poses_.size(); ++i) {
    if (std::ssize(poses_[i]) <= frames) continue;
    warn(fmt::format("{} has {} poses for {} frames; the last are not used",
                     manifest_.containers[i].title(), poses_[i].size(), frames));
  }
}

}  // namespace meniscus::capture
