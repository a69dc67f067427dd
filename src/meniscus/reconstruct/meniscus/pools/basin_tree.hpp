#pragma once

#include <vector>

#include "meniscus/core/math.hpp"

namespace meniscus::inline tracking {

constexpr int kNoBasin = -1;

/// A stretch of heights over which a hollow holds one connected pool. Where hollows meet, they
/// become the children of a new basin.
struct Basin {
  int parent = kNoBasin;  ///< Comes after its children in the list.
  int first_layer = 0;
  int end_layer = 0;
};

struct BasinTree {
  std::vector<Basin> basins;
  std::vector<int> label;  ///< Each cell's basin.
};

/// Finds the hollows in a grid of cells whose z points up. A free cell is in a hollow if walls cut
/// it off from the grid's sides within its own layer, so a funnel or a tank with a drain is one
/// too. A hollow goes on for `brim_layers` above the place where it spills.
BasinTree find_basins(const std::vector<char>& free, Vec3i size, int brim_layers);

}  // namespace meniscus::inline tracking
