#pragma once

// OpenVDB's mesh tools, behind plain types.

#include "meniscus/core/shapes.hpp"

namespace meniscus::inline geometry {

/// The closed surface of all points within thickness/2 of `shell`, resolved to `spacing` or finer.
/// Throws InputError if that takes too many triangles.
TriangleMesh thicken(const TriangleMesh& shell, double thickness, double spacing);

}  // namespace meniscus::inline geometry
