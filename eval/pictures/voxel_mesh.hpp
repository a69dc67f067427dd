#pragma once

#include "meniscus/core/shapes.hpp"

namespace meniscus::pictures {

/// The outside of some voxels, with its steps smoothed away. It is for pictures, not for scores.
TriangleMesh mesh_of(const VoxelSet& voxels, double voxel_edge);

}  // namespace meniscus::pictures
