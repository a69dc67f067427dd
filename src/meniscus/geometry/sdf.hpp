#pragma once

#include "meniscus/core/scene.hpp"
#include "meniscus/geometry/bounds.hpp"
#include "meniscus/geometry/sdf_distance.hpp"

namespace meniscus::inline geometry {

/// Throws InputError, with a word on units, if the grid for a mesh of this extent is too large.
void check_sdf_size(const Bounds& bounds, double spacing, double interaction_radius);

/// The distance to the solid where the closed `mesh` has a non-zero winding number. Faces that
/// are buried in it, as where parts overlap, do not count. The grid reaches 2h past the mesh, and
/// distances outside are clamped at 3h.
SdfGrid mesh_to_sdf(const TriangleMesh& mesh, double spacing, double interaction_radius);

}  // namespace meniscus::inline geometry
