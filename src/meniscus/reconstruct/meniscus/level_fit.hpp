#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/basin_map.hpp"

namespace meniscus {

/// The step between the levels that are tried, in h.
constexpr float kLevelStep = 1.0F / 32;

/// What the masks say of one basin: for each step of the level from its bottom, the area of wet
/// pixels that the step would explain, less that of the dry pixels that it would cover.
using LevelEvidence = std::vector<float>;

struct Pool {
  int basin = kNoBasin;
  float level = 0;
  float volume = 0;
  bool seen = false;  ///< The masks bound the level from both sides.
  Vec3f slope;        ///< As in Plane.
  float growth = 0;   ///< The recent change of volume a frame, as far as it was seen.
  float lift = 0;     ///< How much higher it is drawn, if it is too shallow for particles.
};

/// Chooses the pools that maximise evidence − weight·|volume − expected|, exactly, from the leaves
/// of the tree up. `expected` is each basin's volume with its children's, so where the masks say
/// nothing, a pool keeps it. Every leaf is under one of the pools, which may be empty.
std::vector<Pool> fit_levels(const std::vector<BasinShape>& shapes,
                             const std::vector<LevelEvidence>& evidence,
                             const std::vector<float>& expected, float weight);

/// The lift that makes a pool `least_depth` deep. `area` is that of each step's pixels. It is 0
/// unless the floor is wet from wall to wall, since only a wall tells how thin a layer is.
float lift_to_depth(const BasinShape& shape, const LevelEvidence& evidence,
                    const std::vector<float>& area, float level, float least_depth);

}  // namespace meniscus
