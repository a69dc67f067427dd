#pragma once

#include "meniscus/compute/span.hpp"
#include "meniscus/core/scene.hpp"

namespace meniscus {

/// A camera as kernels use it, with lengths in h.
struct Pinhole {
  int width = 0, height = 0;
  float fx = 0, fy = 0, cx = 0, cy = 0;
  Rigid<float> cam_from_world;

  MENISCUS_HD Vec3f centre() const {
    return -cam_from_world.rotate_back(cam_from_world.translation);
  }
  /// The pixel in x and y, and the depth in z. The pixel means nothing unless the depth is above 0.
  MENISCUS_HD Vec3f project(Vec3f world) const {
    const Vec3f p = cam_from_world * world;
    const float per_depth = 1 / greater(p.z, 1e-6F);
    return {fx * p.x * per_depth + cx, fy * p.y * per_depth + cy, p.z};
  }
  /// The world direction through a pixel, scaled to a depth of 1.
  MENISCUS_HD Vec3f ray(float u, float v) const {
    return cam_from_world.rotate_back({(u - cx) / fx, (v - cy) / fy, 1});
  }
};

Pinhole make_pinhole(const Camera& camera, double interaction_radius);

}  // namespace meniscus
