#include "meniscus/reconstruct/bowl_check.hpp"

#include <chrono>
#include <numbers>

#include "meniscus/reconstruct/tracker.hpp"

namespace meniscus::bowl_check {
namespace {

// The bowl is the lower half of a shell around the origin. Lengths are in metres.
constexpr double kRadius = 0.03, kWall = 0.006, kLevel = -0.015;
constexpr double kFps = 30;

Container make_bowl() {
  constexpr int kSide = 61;
  SdfGrid sdf{{-0.06, -0.06, -0.06}, 0.002, {kSide, kSide, kSide}};
  for (int i = 0; i < kSide * kSide * kSide; ++i) {
    const Vec3i cell{i % kSide, i / kSide % kSide, i / (kSide * kSide)};
    const Vec3d p = sdf.origin + cell.as<double>() * sdf.spacing;
    const double middle = kRadius + kWall / 2;
    const double from_middle =
        p.z < 0 ? std::abs(norm(p) - middle) : std::hypot(std::hypot(p.x, p.y) - middle, p.z);
    sdf.distance.push_back(static_cast<float>(from_middle - kWall / 2));
  }
  return {sdf};
}

}  // namespace

Camera camera_at(double angle) {
  const double c = std::cos(angle), s = std::sin(angle);
  const Pose pose{{c, 0, -s}, {0, -1, 0}, {-s, 0, -c}, {0, 0, 0.25}};
  return {angle < 0 ? "left" : "right", 160, 120, 400, 400, 79.5, 59.5, pose};
}

// The cameras look in so steeply that the rim hides nothing.
Mask mask_of_pool(const Camera& camera, Vec3d bowl) {
  const Pose world_from_cam = camera.cam_from_world.inverse();
  const Vec3d eye = world_from_cam.translation - bowl;
  Mask mask(camera.width, camera.height);
  for (int y = 0; y < camera.height; ++y) {
    for (int x = 0; x < camera.width; ++x) {
      const Vec3d ray =
          world_from_cam.rotate({(x - camera.cx) / camera.fx, (y - camera.cy) / camera.fy, 1});
      mask.at(x, y) = norm(eye + ray * ((kLevel - eye.z) / ray.z)) < kRadius ? 1 : 0;
    }
  }
  return mask;
}

Pool track_pool(const Trial& trial) {
  const auto& [method, device, speed, h, frame_count] = trial;
  const Scene scene{kFps, {0, 0, -9.81}, h, {camera_at(-0.2), camera_at(0.2)}, make_bowl()};
  std::vector<Frame> frames;
  for (int left = frame_count - 1; left >= 0; --left) {  // it ends at the origin
    const Vec3d bowl{-speed * left / kFps, 0, 0};
    frames.push_back({{mask_of_pool(scene.cameras[0], bowl), mask_of_pool(scene.cameras[1], bowl)},
                      Pose{.translation = bowl}});
  }
  Tracker tracker(scene, {method, device});
  Liquid liquid;
  const auto started = std::chrono::steady_clock::now();
  for (const Frame& frame : frames) liquid = tracker.track(frame);
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - started;

  const double depth = kRadius + kLevel;
  Pool pool{static_cast<int>(liquid.position.size()), liquid.volume_ml,
            std::numbers::pi * depth * depth * (kRadius - depth / 3) * 1e6};
  for (const Vec3f p : liquid.position) {
    if (norm(p) < kRadius + h && p.z < kLevel + h) pool.share_in_place += 1.0 / pool.particles;
    pool.centre += p.as<double>() / (h * pool.particles);
  }
  for (const Vec3f velocity : liquid.velocity) pool.speed += velocity.x / pool.particles;
  pool.seconds_per_frame = taken.count() / frame_count;
  return pool;
}

bool agree(const Pool& first, const Pool& second) {
  return std::abs(first.volume_ml / second.volume_ml - 1) < 0.2 &&
         norm(first.centre - second.centre) < 0.5 &&
         std::abs(first.share_in_place - second.share_in_place) < 0.1 &&
         std::abs(first.speed - second.speed) < 0.3 * kSlidingSpeed;
}

bool agrees_with_cpu(const std::string& method, const std::string& device) {
  const auto pool_on = [&](const std::string& name) {
    return track_pool({.method = method, .device = name, .speed = kSlidingSpeed, .frames = 4});
  };
  try {
    return agree(pool_on(device), pool_on("cpu"));
  } catch (const std::exception&) {
    return false;
  }
}

}  // namespace meniscus::bowl_check
