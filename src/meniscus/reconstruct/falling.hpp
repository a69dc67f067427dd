#pragma once

#include "meniscus/compute/span.hpp"

namespace meniscus {

/// Liquid falls if it sinks faster than after a free fall of 1h.
MENISCUS_HD inline float least_falling_speed(Vec3f gravity) { return std::sqrt(2 * norm(gravity)); }

MENISCUS_HD inline bool is_falling(Vec3f velocity, Vec3f gravity) {
  return dot(velocity, normalized(gravity)) > least_falling_speed(gravity);
}

}  // namespace meniscus
