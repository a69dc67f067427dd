#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/falling.hpp"

namespace meniscus {

/// One face of a convex hull: points with dot(normal, p) ≤ offset are inside.
struct HullFace {
  Vec3f normal;
  float offset = 0;
};

constexpr int kNoContainer = -1;

/// A container holds the liquid within its convex hull, and that which rests on it, as a heap does
/// on a plate. Where hulls overlap, as with a glass on a tray, the smaller one wins.
struct FindHolder {
  Solids solids;
  Span<const HullFace> faces;  ///< Equally many for each container, in its grid's frame.
  Span<const int> smallest_first;
  Vec3f gravity;
  Span<const Vec3f> position, velocity;
  Span<int> holder;

  MENISCUS_HD void operator()(int i) const {
    for (int k = 0; k < solids.count; ++k) {
      holder[i] = smallest_first[k];
      if (is_in_hull(holder[i], position[i])) return;
    }
    holder[i] = kNoContainer;
    const float g = norm(gravity);
    if (g == 0 || is_falling(velocity[i], gravity)) return;
    float nearest = kFar;
    for (int c = 0; c < solids.count; ++c) {
      const float below = solids.each[c].trace(position[i], gravity / g);
      if (below >= nearest) continue;
      nearest = below;
      holder[i] = c;
    }
  }

 private:
  MENISCUS_HD bool is_in_hull(int container, Vec3f world) const {
    const Vec3f p = solids.each[container].grid_from_world * world;
    const int count = faces.size / solids.count;
    for (int k = container * count; k < (container + 1) * count; ++k) {
      if (dot(faces[k].normal, p) > faces[k].offset) return false;
    }
    return true;
  }
};

}  // namespace meniscus
