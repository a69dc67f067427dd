#pragma once

#include <vector>

#include "meniscus/core/math.hpp"

namespace meniscus {

/// A point at which a pool's surface meets the container, in the upright frame.
struct ContactPoint {
  Vec3f position;
  float length = 0;  ///< Of the contact line that it stands for.
  int pool = 0;
};

/// Contact points count up to this far above or below the level.
constexpr float kWidestSlosh = 2.5F;

struct Plane {
  float height = 0;  ///< At the pivot.
  Vec3f slope;       ///< dz/dx and dz/dy; z is 0.
};

/// The plane through a sloshing pool's contact line. It stays level in any direction that the
/// visible part of the line does not span. `pivot` is on the level surface that fits best.
Plane fit_surface(const std::vector<ContactPoint>& contacts, Vec3f pivot);

}  // namespace meniscus
