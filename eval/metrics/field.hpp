#pragma once

// The density and the colour field of particles. They share no code with the engine that is scored.

#include <array>
#include <cstddef>
#include <unordered_map>
#include <vector>

#include "meniscus/core/shapes.hpp"

namespace meniscus::metrics {

/// ρᵢ = Σⱼ W(|pᵢ − pⱼ|) in m⁻³, with poly6, self included.
std::vector<double> densities(const std::vector<Vec3f>& positions, double interaction_radius);

constexpr double kWetLevel = 0.5;

/// A value at the centre of each voxel of edge h/2, and 0 far from the liquid.
class VoxelField {
 public:
  /// The colour field c(x) = Σⱼ W(|x − pⱼ|)/ρⱼ.
  VoxelField(const std::vector<Vec3f>& positions, const std::vector<double>& densities,
             double interaction_radius);
  /// 1 in these voxels.
  explicit VoxelField(VoxelSet voxels);

  double at(Vec3i voxel) const;
  /// The voxels that have kWetLevel or more.
  const VoxelSet& wet() const { return wet_; }

 private:
  std::unordered_map<std::int64_t, std::array<double, 64>> bricks_;  // of 4³ voxels
  VoxelSet wet_;
};

/// The blocks of 6³ voxels that hold any of `voxels`.
VoxelSet coarse_blocks(const VoxelSet& voxels);
VoxelSet without(const VoxelSet& voxels, const VoxelSet& others);
std::size_t count_shared(const VoxelSet& a, const VoxelSet& b);

inline Vec3d voxel_centre(std::int64_t key, double interaction_radius) {
  return (voxel_index(key).as<double>() + Vec3d{0.5, 0.5, 0.5}) * (interaction_radius / 2);
}

}  // namespace meniscus::metrics
