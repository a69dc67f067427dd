#pragma once

#include "meniscus/core/shapes.hpp"

namespace meniscus::inline geometry {

/// The voxels whose centre, at (index + ½)·voxel_edge in the world, has a non-zero winding number
/// in the closed `mesh`. Throws InputError, before allocating them, if they are too many.
VoxelSet voxels_inside(const TriangleMesh& mesh, const Pose& world_from_mesh, double voxel_edge);

}  // namespace meniscus::inline geometry
