#pragma once

// The density and the colour field of particles. They share no code with the engine that is scored.

#include <cstddef>
#include <vector>

#include "meniscus/core/shapes.hpp"

namespace meniscus::metrics {

/// ρᵢ = Σⱼ W(|pᵢ − pⱼ|) in m⁻³, with poly6, self included.
std::vector<double> densities(const std::vector<Vec3f>& positions, double interaction_radius);

/// The voxels of edge h/2 at whose centre c(x) = Σⱼ W(|x − pⱼ|)/ρⱼ is ½ or more.
VoxelSet wet_voxels(const std::vector<Vec3f>& positions, const std::vector<double>& densities,
                    double interaction_radius);

/// The blocks of 6³ voxels that hold any of `voxels`.
VoxelSet coarse_blocks(const VoxelSet& voxels);
VoxelSet without(const VoxelSet& voxels, const VoxelSet& others);
std::size_t count_shared(const VoxelSet& a, const VoxelSet& b);

inline Vec3d voxel_centre(std::int64_t key, double interaction_radius) {
  return (voxel_index(key).as<double>() + Vec3d{0.5, 0.5, 0.5}) * (interaction_radius / 2);
}

}  // namespace meniscus::metrics
