#include "eval/roughen/geometry.hpp"

#include <algorithm>
#include <numbers>

#include "eval/metrics/layer.hpp"
#include "eval/roughen/streams.hpp"
#include "meniscus/geometry/bounds.hpp"

namespace meniscus::roughen {
namespace {

/// Even over the sphere, by Archimedes' hat-box theorem.
Vec3d any_direction(Random& random) {
  const double z = 2.0 * random.uniform() - 1, angle = 2 * std::numbers::pi * random.uniform();
  const double radius = std::sqrt(1 - z * z);
  return {radius * std::cos(angle), radius * std::sin(angle), z};
}

/// A turn about `pivot` and a shift, of exactly these sizes and in random directions.
Pose any_motion(Random& random, double turn, double shift, Vec3d pivot) {
  const Vec3d axis = any_direction(random);
  const auto turned = [&](Vec3d v) {  // Rodrigues' formula
    return v * std::cos(turn) + cross(axis, v) * std::sin(turn) +
           axis * (dot(axis, v) * (1 - std::cos(turn)));
  };
  Pose motion{turned({1, 0, 0}), turned({0, 1, 0}), turned({0, 0, 1})};
  motion.translation = pivot - motion.rotate(pivot) + any_direction(random) * shift;
  return motion;
}

/// To the nearest other camera; 0 for a camera that is alone.
double baseline_of(const std::vector<Camera>& cameras, std::size_t index) {
  const auto centre = [&](std::size_t i) {
    return cameras[i].cam_from_world.inverse().translation;
  };
  std::vector<double> distances;
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    if (i != index) distances.push_back(norm(centre(i) - centre(index)));
  }
  return distances.empty() ? 0 : std::ranges::min(distances);
}

Camera miscalibrated(Camera camera, double baseline, const Faults& faults, Random random) {
  camera.cam_from_world =
      any_motion(random, faults.camera_turn, faults.camera_shift * baseline, {}) *
      camera.cam_from_world;
  const double zoom = 1 + (random.uniform() < 0.5F ? -1 : 1) * faults.focal_error;
  camera.fx *= zoom;
  camera.fy *= zoom;
  return camera;
}

}  // namespace

WrongGeometry::WrongGeometry(const DatasetHeader& clean, const Faults& faults, int seed)
    : header_(clean), is_wrong_(faults.vessel_shift > 0 || faults.camera_turn > 0) {
  if (!is_wrong_) return;
  Scene& scene = header_.scene;
  for (std::size_t i = 0; i < scene.cameras.size(); ++i) {
    const Pose true_place = scene.cameras[i].cam_from_world.inverse();
    scene.cameras[i] = miscalibrated(scene.cameras[i], baseline_of(clean.scene.cameras, i), faults,
                                     stream_of(seed, Stream::cameras).fork(i));
    camera_errors_.push_back((scene.cameras[i].cam_from_world * true_place).inverse());
  }
  for (std::size_t i = 0; i < clean.container_meshes.size(); ++i) {
    Random random = stream_of(seed, Stream::vessels).fork(i);
    errors_.push_back(any_motion(random, faults.vessel_turn, faults.vessel_shift,
                                 bounds_of(clean.container_meshes[i]).centre()));
    Pose& pose = scene.containers[i].world_from_container;
    pose = pose * errors_[i];
  }
  redraw(scene.occlusion, {});
}

void WrongGeometry::apply(Frame& frame) const {
  if (!is_wrong_) return;
  for (std::size_t i = 0; i < frame.container_poses.size(); ++i) {
    frame.container_poses[i] = frame.container_poses[i] * errors_[i];
  }
  for (std::size_t i = 0; i < frame.camera_poses.size(); ++i) {
    frame.camera_poses[i] = frame.camera_poses[i] * camera_errors_[i];
  }
  redraw(frame.occlusion, frame);
}

// The clean maps would tell a method where the containers really are.
void WrongGeometry::redraw(std::vector<DepthMap>& occlusion, const Frame& frame) const {
  const Scene& scene = header_.scene;
  const std::vector<Pose> poses = poses_in(scene, frame);
  for (std::size_t camera = 0; camera < occlusion.size(); ++camera) {
    metrics::Layer opaque(camera_in(scene, frame, camera));
    for (std::size_t i = 0; i < poses.size(); ++i) {
      if (scene.containers[i].opaque) opaque.draw_mesh(header_.container_meshes[i], poses[i]);
    }
    DepthMap& map = occlusion[camera];
    for (int y = 0; y < map.height; ++y) {
      for (int x = 0; x < map.width; ++x) {
        if (map.at(x, y) > 0) map.at(x, y) = 1 / opaque.nearness(x, y);
      }
    }
  }
}

}  // namespace meniscus::roughen
