#pragma once

#include "meniscus/reconstruct/meniscus/sight_view.hpp"

namespace meniscus {

/// The part of the container on which the liquid in a pixel could be lying.
struct Backdrop {
  SolidView solid;
  bool opaque;
  Vec3f up;
  float lift;

  /// The depth at which a pixel's ray is `lift` above that surface, or kFar if there is none.
  MENISCUS_HD float film_depth(const SightView& view, float u, float v) const {
    const int index = view.pixel(u, v);
    if (index < 0 || !solid.exists()) return kFar;
    const Vec3f origin = view.camera.centre(), ray = view.camera.ray(u, v);
    float depth = opaque ? view.occlusion[index] : floor_behind_glass(origin, ray);
    if (!(depth > 0 && depth < kFar)) return kFar;
    const float per_length = 1 / norm(ray);
    for (int step = 0; step < 4; ++step) {
      depth -= clamped(lift - solid.distance(origin + ray * depth), 0.0F, lift) * per_length;
    }
    return depth;
  }

 private:
  // The last upward-facing surface that the ray meets.
  MENISCUS_HD float floor_behind_glass(Vec3f origin, Vec3f ray) const {
    const float step = 0.25F / norm(ray);
    float floor = kFar, passed = 0;
    for (int wall = 0; wall < 6; ++wall) {
      const float further = solid.trace(origin + ray * passed, ray);
      if (further >= kFar) break;
      passed += further;
      if (dot(solid.probe(origin + ray * passed).normal, up) > 0.5F) floor = passed;
      do {
        passed += step;
      } while (solid.distance(origin + ray * passed) <= 0);
    }
    return floor;
  }
};

}  // namespace meniscus
