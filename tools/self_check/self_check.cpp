#include "tools/self_check/self_check.hpp"

#include <chrono>
#include <numbers>

#include "meniscus/compute/random.hpp"
#include "meniscus/fluid/neighbours.hpp"
#include "meniscus/reconstruct/paper/fluid/newton_density.hpp"
#include "meniscus/reconstruct/paper/render/pulsar.hpp"
#include "meniscus/reconstruct/tracker.hpp"

namespace meniscus::self_check {
namespace {

// The bowl is the lower half of a shell around the origin. Lengths are in metres.
constexpr double kH = 0.008, kRadius = 0.03, kWall = 0.006, kLevel = -0.015;
constexpr int kFrames = 10;
constexpr double kFps = 30;

Camera camera_at(double angle) {
  const double c = std::cos(angle), s = std::sin(angle);
  const Pose pose{{c, 0, -s}, {0, -1, 0}, {-s, 0, -c}, {0, 0, 0.25}};
  return {angle < 0 ? "left" : "right", 160, 120, 400, 400, 79.5, 59.5, pose};
}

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

// The cameras look in so steeply that the rim hides nothing.
Mask mask_of_pool(const Camera& camera, Vec3d bowl = {}) {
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

// The density step and the silhouette's gradient of a cloud that straddles the mask's edge.
std::array<std::vector<Vec3f>, 2> run_kernels(Backend backend) {
  const std::unique_ptr<Device> device = make_device(backend);
  Random random{1};
  std::vector<Vec3f> cloud(1000);
  for (Vec3f& point : cloud) point = random.in_cube() * 6;
  const Buffer<Vec3f> position(*device, cloud);

  NeighbourList neighbours(*device, 0);
  neighbours.build(position);
  paper::NewtonDensity density(*device, {});
  Buffer<Vec3f> move(*device), gradient(*device);
  move.assign(density.step(position, neighbours.view()));

  const Camera camera = camera_at(0.2);
  const Mask mask = mask_of_pool(camera);
  paper::Target target(*device);
  target.load(make_pinhole(camera, kH), Buffer<std::uint8_t>(*device, mask.pixels),
              Buffer<float>(*device, std::vector<float>(mask.pixels.size(), 100)), 1);
  paper::Pulsar pulsar(*device, {});
  pulsar.draw(target, position, 60);
  pulsar.add_gradient(target, gradient.zeros(position.size()));
  return {move.download(), gradient.download()};
}

}  // namespace

Pool track_pool(const std::string& method, const std::string& device, double speed) {
  const Scene scene{kFps, {0, 0, -9.81}, kH, {camera_at(-0.2), camera_at(0.2)}, make_bowl()};
  std::vector<Frame> frames;
  for (int left = kFrames - 1; left >= 0; --left) {  // it ends at the origin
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
    if (norm(p) < kRadius + kH && p.z < kLevel + kH) pool.share_in_place += 1.0 / pool.particles;
    pool.centre += p.as<double>() / (kH * pool.particles);
  }
  for (const Vec3f velocity : liquid.velocity) pool.speed += velocity.x / pool.particles;
  pool.seconds_per_frame = taken.count() / kFrames;
  return pool;
}

double kernel_difference(Backend first, Backend second) {
  const auto a = run_kernels(first), b = run_kernels(second);
  double total = 0;
  for (std::size_t kernel = 0; kernel < a.size(); ++kernel) {
    double difference = 0, size = 0;
    for (std::size_t i = 0; i < a[kernel].size(); ++i) {
      difference += squared_norm(a[kernel][i] - b[kernel][i]);
      size += squared_norm(b[kernel][i]);
    }
    total += difference / size;
  }
  return std::sqrt(total);
}

}  // namespace meniscus::self_check
