#pragma once

#include <cmath>
#include <cstddef>
#include <limits>

#include "meniscus/core/scene.hpp"

namespace meniscus::inline geometry {

/// Trilinear; infinity outside the grid.
inline double distance_at(const SdfGrid& sdf, Vec3d point) {
  const Vec3d p = (point - sdf.origin) / sdf.spacing;
  for (int axis = 0; axis < 3; ++axis) {
    if (!(p[axis] >= 0 && p[axis] < sdf.size[axis] - 1))
      return std::numeric_limits<double>::infinity();
  }
  const Vec3i low = p.as<int>();
  const Vec3d share = p - low.as<double>();
  const std::ptrdiff_t row = sdf.size.x, layer = row * sdf.size.y;
  const float* first = &sdf.distance[low.z * layer + low.y * row + low.x];
  const auto mix = [](double a, double b, double t) { return a + (b - a) * t; };
  const auto in_row = [&](const float* at) { return mix(at[0], at[1], share.x); };
  const auto in_layer = [&](const float* at) { return mix(in_row(at), in_row(at + row), share.y); };
  return mix(in_layer(first), in_layer(first + layer), share.z);
}

}  // namespace meniscus::inline geometry
