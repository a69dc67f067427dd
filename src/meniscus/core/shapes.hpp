#pragma once

// Plain shapes that geometry makes and store keeps.

#include <array>
#include <cstdint>
#include <vector>

#include "meniscus/core/math.hpp"

namespace meniscus {

struct TriangleMesh {
  std::vector<Vec3d> vertices;
  std::vector<std::array<int, 3>> triangles;
};

/// A set of the metrics' voxels, whose centres lie at (index + ½)·h/2 in the world, as sorted
/// keys without repeats.
using VoxelSet = std::vector<std::int64_t>;

/// An index must lie in [−kVoxelReach, kVoxelReach) on each axis.
constexpr int kVoxelReach = 1 << 20;

/// Keys sort by x, then y, then z, so voxels in one z column have consecutive keys.
constexpr std::int64_t voxel_key(Vec3i index) {
  return std::int64_t{index.x + kVoxelReach} << 42 | std::int64_t{index.y + kVoxelReach} << 21 |
         std::int64_t{index.z + kVoxelReach};
}

constexpr Vec3i voxel_index(std::int64_t key) {
  constexpr std::int64_t kAxis = 2 * kVoxelReach - 1;
  return {static_cast<int>(key >> 42) - kVoxelReach,
          static_cast<int>(key >> 21 & kAxis) - kVoxelReach,
          static_cast<int>(key & kAxis) - kVoxelReach};
}

}  // namespace meniscus
