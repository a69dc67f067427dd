#pragma once

#include "meniscus/core/shapes.hpp"

namespace meniscus::inline geometry {

inline Vec3d nearest_on_segment(Vec3d p, Vec3d a, Vec3d b) {
  const Vec3d edge = b - a;
  const double along = dot(p - a, edge), squared_length = dot(edge, edge);
  if (along <= 0) return a;
  return along >= squared_length ? b : a + edge * (along / squared_length);
}

/// The point of triangle abc that is nearest to `p`. The triangle may have no area.
/// `flatten` inlines the vector arithmetic, since making an SDF calls this for each voxel.
[[gnu::flatten]] inline Vec3d nearest_on_triangle(Vec3d p, Vec3d a, Vec3d b, Vec3d c) {
  const Vec3d normal = cross(b - a, c - a);
  const double squared_normal = dot(normal, normal);
  Vec3d nearest = a;
  bool over_face = true;
  // Only an edge that has the point on its outer side can hold the nearest point.
  const auto try_edge = [&](Vec3d from, Vec3d to) {
    if (squared_normal > 0 && dot(cross(to - from, p - from), normal) >= 0) return;
    const Vec3d on_edge = nearest_on_segment(p, from, to);
    if (over_face || squared_norm(on_edge - p) < squared_norm(nearest - p)) nearest = on_edge;
    over_face = false;
  };
  try_edge(a, b);
  try_edge(b, c);
  try_edge(c, a);
  return over_face ? p - normal * (dot(p - a, normal) / squared_normal) : nearest;
}

inline Vec3d nearest_on_triangle(Vec3d p, const TriangleMesh& mesh, int triangle) {
  const auto [a, b, c] = mesh.triangles[triangle];
  return nearest_on_triangle(p, mesh.vertices[a], mesh.vertices[b], mesh.vertices[c]);
}

}  // namespace meniscus::inline geometry
