#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/start/start_kernels.hpp"

namespace meniscus::inline tracking {

/// Cameras that stand close together see where a heap's footprint begins and how wide it gets, but
/// not where it ends: the visual hull fills the heap's shadow. This cuts that tail off, so that the
/// footprint's far half mirrors its near half. A body that reaches a wall behind it is left whole.
/// `eye` is the cameras' mean position, in the grid's frame.
std::vector<Voxel> without_shadow(const VoxelGrid& grid, std::vector<Voxel> voxels, Vec3f eye);

}  // namespace meniscus::inline tracking
