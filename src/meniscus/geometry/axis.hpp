#pragma once

#include <algorithm>
#include <array>

#include "meniscus/core/math.hpp"

namespace meniscus::inline geometry {

/// One of a frame's six signed axes.
struct Axis {
  const char* name;
  Vec3d direction;
  Pose upright;  ///< The shortest turn that takes it to z.
};

inline constexpr std::array<Axis, 6> kAxes{{
    {"z", {0, 0, 1}, {}},
    {"y", {0, 1, 0}, {{1, 0, 0}, {0, 0, -1}, {0, 1, 0}, {}}},
    {"x", {1, 0, 0}, {{0, 0, -1}, {0, 1, 0}, {1, 0, 0}, {}}},
    {"-z", {0, 0, -1}, {{1, 0, 0}, {0, -1, 0}, {0, 0, -1}, {}}},
    {"-y", {0, -1, 0}, {{1, 0, 0}, {0, 0, 1}, {0, -1, 0}, {}}},
    {"-x", {-1, 0, 0}, {{0, 0, 1}, {0, 1, 0}, {-1, 0, 0}, {}}},
}};

inline const Axis& nearest_axis(Vec3d direction) {
  return *std::ranges::max_element(
      kAxes, {}, [&](const Axis& axis) { return dot(axis.direction, direction); });
}

}  // namespace meniscus::inline geometry
