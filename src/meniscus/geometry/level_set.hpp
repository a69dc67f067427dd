#pragma once

// OpenVDB's mesh tools, behind plain types.

#include <functional>

#include "meniscus/core/shapes.hpp"

namespace meniscus {

/// Calls visit(index, triangle) with the nearest triangle, for each point origin + index·spacing
/// that is within `band` spacings of the mesh.
void for_each_sample_near(const TriangleMesh& mesh, Vec3d origin, double spacing, double band,
                          const std::function<void(Vec3i, int)>& visit);

/// The closed surface of all points within thickness/2 of `shell`, resolved to `spacing` or finer.
/// Throws InputError if that takes too many triangles.
TriangleMesh thicken(const TriangleMesh& shell, double thickness, double spacing);

}  // namespace meniscus
