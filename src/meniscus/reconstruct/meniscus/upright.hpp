#pragma once

#include "meniscus/fluid/solid.hpp"

namespace meniscus::inline tracking {

/// The least turn that takes z to the unit vector `up`, so that a frame follows a tilting
/// container smoothly.
inline Rigid<float> turn_z_to(Vec3f up) {
  const float sign = up.z > -0.9F ? 1 : -1;  // keeps the division below away from 0
  const float bend = -1 / (sign + up.z);
  const Vec3f x{1 + sign * up.x * up.x * bend, sign * up.x * up.y * bend, -sign * up.x};
  return Rigid<float>{x, cross(up, x), up}.inverse();
}

/// A box along the axes; empty until it is given a point.
struct Box {
  Vec3f low{kFar, kFar, kFar}, high{-kFar, -kFar, -kFar};

  void include(Vec3f p) {
    low = {lesser(low.x, p.x), lesser(low.y, p.y), lesser(low.z, p.z)};
    high = {greater(high.x, p.x), greater(high.y, p.y), greater(high.z, p.z)};
  }
  void include(const Box& other) {
    include(other.low);
    include(other.high);
  }
  bool holds(Vec3f p) const {
    return p.x >= low.x && p.y >= low.y && p.z >= low.z && p.x <= high.x && p.y <= high.y &&
           p.z <= high.z;
  }
  Box grown(float margin) const {
    return {low - Vec3f{margin, margin, margin}, high + Vec3f{margin, margin, margin}};
  }
};

}  // namespace meniscus::inline tracking
