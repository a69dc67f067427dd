#include "meniscus/core/scene.hpp"

#include <algorithm>

#include "meniscus/core/error.hpp"
#include "meniscus/core/fields.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus {
namespace {

void require(bool holds, const std::string& message) {
  if (!holds) throw InputError(message);
}

bool positive(double value) { return std::isfinite(value) && value > 0; }

std::string size_text(int width, int height) {
  return std::to_string(width) + "x" + std::to_string(height);
}

void check_pose(const Pose& pose, const std::string& name) {
  try {
    pose_from_matrix(matrix_from_pose(pose));
  } catch (const InputError& error) {
    throw InputError(name + " is " + error.what());
  }
}

void check_camera(const Camera& camera) {
  const std::string name = "camera '" + camera.name + "'";
  require(camera.width > 0 && camera.height > 0, name + " needs a width and a height above 0");
  require(camera.width <= limits::kImageSide && camera.height <= limits::kImageSide &&
              std::int64_t{camera.width} * camera.height <= limits::kImagePixels,
          name + " is " + size_text(camera.width, camera.height) + ", past the limit of " +
              std::to_string(limits::kImageSide) + " pixels a side and " +
              std::to_string(limits::kImagePixels) + " in all; scale the images down");
  require(positive(camera.fx) && positive(camera.fy) && std::isfinite(camera.cx + camera.cy),
          name + " needs focal lengths above 0 and a finite principal point");
  check_pose(camera.cam_from_world, name + ": cam_from_world");
}

void check_container(const Container& container) {
  const SdfGrid& sdf = container.sdf;
  require(positive(sdf.spacing) && is_finite(sdf.origin) && sdf.size.x >= 2 && sdf.size.y >= 2 &&
              sdf.size.z >= 2,
          "the container's SDF needs a spacing above 0 and at least 2 samples an axis");
  const double voxels = static_cast<double>(sdf.size.x) * sdf.size.y * sdf.size.z;
  require(voxels <= limits::kSdfVoxels, "the container's SDF is past the limit of " +
                                            std::to_string(limits::kSdfVoxels) + " voxels");
  require(voxels == static_cast<double>(sdf.distance.size()),
          "the container's SDF does not hold as many distances as its size says");
  check_pose(container.world_from_container, "world_from_container");
}

template <class T>
void check_images(const Scene& scene, const std::vector<Image<T>>& images, const std::string& kind,
                  bool may_be_dropped) {
  require(images.size() == scene.cameras.size(),
          "there are " + std::to_string(scene.cameras.size()) + " cameras but " +
              std::to_string(images.size()) + " " + kind + "s; give one for each camera");
  for (std::size_t i = 0; i < images.size(); ++i) {
    const Camera& camera = scene.cameras[i];
    const Image<T>& image = images[i];
    if (may_be_dropped && image.empty()) continue;
    const std::string name = "the " + kind + " of camera '" + camera.name + "'";
    require(image.width == camera.width && image.height == camera.height,
            name + " is " + size_text(image.width, image.height) + ", but the camera is " +
                size_text(camera.width, camera.height));
    require(image.pixels.size() == static_cast<std::size_t>(image.width) * image.height,
            name + " does not hold width x height pixels");
  }
}

/// A mask, or depths in millimetres, would hide the wrong pixels without any sign of it.
void check_depths(const Scene& scene, const DepthMap& map, const std::string& camera) {
  constexpr double kFarthestInH = 1e4;    // no camera resolves h from there
  constexpr float kAsIfInfinite = 65535;  // the most that a depth camera stores
  float nearest = INFINITY, farthest = 0;
  bool has_zero = false;
  for (const float depth : map.pixels) {
    has_zero = has_zero || depth == 0;
    if (depth > 0) nearest = std::min(nearest, depth);
    farthest = std::max(farthest, depth);
  }
  const std::string name = "the occlusion map of camera '" + camera + "'";
  require(!has_zero || nearest != farthest || (nearest != 1 && nearest != 255),
          name + " is a mask, but must hold depths in metres; give a mask as `ignore`");
  // One value alone, however large, only says that nothing is in the way.
  require(nearest >= farthest || nearest >= kAsIfInfinite ||
              nearest <= kFarthestInH * scene.interaction_radius,
          name + " has no depth below " + std::to_string(std::lround(nearest)) +
              ", so it seems to be in millimetres; give metres");
}

}  // namespace

std::span<const Container> containers_of(const Scene& scene) {
  if (scene.container) return {&*scene.container, 1};
  return scene.containers;
}

std::span<const Pose> container_poses_of(const Frame& frame) {
  if (frame.world_from_container) return {&*frame.world_from_container, 1};
  return frame.container_poses;
}

void check_scene(const Scene& scene) {
  require(positive(scene.fps), "fps must be above 0");
  require(positive(scene.interaction_radius), "interaction_radius must be above 0, in metres");
  require(is_finite(scene.gravity), "gravity must be three finite numbers");
  require(!scene.cameras.empty(), "at least one camera is needed");
  require(scene.cameras.size() <= limits::kCameras,
          "there are more cameras than the limit of " + std::to_string(limits::kCameras));
  for (const Camera& camera : scene.cameras) check_camera(camera);
  require(!scene.container || scene.containers.empty(),
          "the scene has both container and containers; give one of them");
  require(scene.containers.size() <= limits::kContainers,
          "there are more containers than the limit of " + std::to_string(limits::kContainers));
  for (const Container& container : containers_of(scene)) check_container(container);
  if (!scene.occlusion.empty()) check_images(scene, scene.occlusion, "occlusion map", false);
  require(!scene.depth_hint || positive(*scene.depth_hint), "depth_hint must be above 0");
  require(scene.cameras.size() > 1 || !containers_of(scene).empty() || scene.depth_hint,
          "one camera cannot tell depth; add a second camera, a container or a depth_hint");
  for (const auto& [name, member] : kToleranceFields) {
    const double value = scene.tolerances.*member;
    require(value == 0 || positive(value),
            std::string("the tolerance ") + name + " must be a number from 0");
  }
}

void check_frame(const Scene& scene, const Frame& frame) {
  check_images(scene, frame.masks, "mask", true);
  if (!frame.occlusion.empty()) check_images(scene, frame.occlusion, "occlusion map", false);
  for (std::size_t i = 0; i < frame.occlusion.size(); ++i) {
    check_depths(scene, frame.occlusion[i], scene.cameras[i].name);
  }
  if (!frame.ignore.empty()) check_images(scene, frame.ignore, "ignore mask", true);
  require(frame.camera_poses.empty() || frame.camera_poses.size() == scene.cameras.size(),
          "the scene has " + std::to_string(scene.cameras.size()) + " cameras, but the frame has " +
              std::to_string(frame.camera_poses.size()) + " camera_poses");
  for (const Pose& pose : frame.camera_poses) check_pose(pose, "the frame's world_from_camera");
  require(!frame.time || std::isfinite(*frame.time), "the frame's time must be a finite number");
  require(!frame.world_from_container || frame.container_poses.empty(),
          "the frame has both world_from_container and container_poses; give one of them");
  const std::span<const Pose> poses = container_poses_of(frame);
  if (poses.empty()) return;
  const std::size_t containers = containers_of(scene).size();
  require(containers > 0, "the frame moves a container, but the scene has none");
  require(poses.size() == containers,
          "the scene has " + std::to_string(containers) + " containers, but the frame has " +
              std::to_string(poses.size()) + " poses; give container_poses one for each");
  for (const Pose& pose : poses) check_pose(pose, "the frame's world_from_container");
}

}  // namespace meniscus
