#pragma once

#include <algorithm>
#include <limits>

#include "meniscus/core/shapes.hpp"

namespace meniscus::inline geometry {

struct Bounds {
  static constexpr double kFar = std::numeric_limits<double>::infinity();
  Vec3d low{kFar, kFar, kFar};
  Vec3d high{-kFar, -kFar, -kFar};

  void add(Vec3d p) {
    low = {std::min(low.x, p.x), std::min(low.y, p.y), std::min(low.z, p.z)};
    high = {std::max(high.x, p.x), std::max(high.y, p.y), std::max(high.z, p.z)};
  }
  Vec3d size() const { return high - low; }
  Vec3d centre() const { return (low + high) / 2; }
  double longest_side() const { return std::max({size().x, size().y, size().z}); }
};

/// Of the vertices that triangles use.
inline Bounds bounds_of(const TriangleMesh& mesh, const Pose& world_from_mesh = {}) {
  Bounds bounds;
  for (const auto& triangle : mesh.triangles) {
    for (const int vertex : triangle) bounds.add(world_from_mesh * mesh.vertices[vertex]);
  }
  return bounds;
}

}  // namespace meniscus::inline geometry
