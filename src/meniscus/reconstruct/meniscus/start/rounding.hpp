#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/start/start_kernels.hpp"

namespace meniscus::inline tracking {

/// A visual hull has ridges, and a tail in the shadow behind the liquid. Liquid has neither, so
/// this keeps what balls of some radius can fill: a morphological opening. Balls may reach into
/// solids, since liquid fills a corner.
class RoundedHull {
 public:
  /// `box` holds the wet voxels.
  RoundedHull(const VoxelGrid& grid, std::vector<Voxel> voxels, const Box& box);

  /// Of the largest ball that fits, in h.
  float largest_radius() const;
  std::vector<Voxel> filled_by_balls(float radius) const;

 private:
  int in_grid(int i) const;
  std::vector<float> squared_distances(std::vector<float> seeds, int reach) const;

  VoxelGrid grid_;
  std::vector<Voxel> voxels_;
  Vec3i first_, size_;        // of the part of the grid that is worked on
  std::vector<float> depth_;  // of its wet voxels under the surface, squared, in voxels
};

}  // namespace meniscus::inline tracking
