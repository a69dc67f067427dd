#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/pools/basin_map.hpp"

namespace meniscus {

/// The step between the levels that are tried, in h.
constexpr float kLevelStep = 1.0F / 32;

/// Some pixels' area, and that of those which are liquid, in h².
struct Pixels {
  float area = 0, wet = 0;
};
/// The pixels that one step of a basin's level would newly cover.
struct StepEvidence {
  Pixels all;
  Pixels steep;  ///< Those whose rays come steeply down the wall.

  MENISCUS_HD StepEvidence operator+(StepEvidence other) const {
    return {{all.area + other.all.area, all.wet + other.all.wet},
            {steep.area + other.steep.area, steep.wet + other.steep.wet}};
  }
};
/// A basin's steps, from its bottom up.
using LevelEvidence = std::vector<StepEvidence>;

/// The level surface that best explains the masks in a basin.
struct Pool {
  int basin = kNoBasin;
  float level = 0;
  float volume = 0;
  float least = 0, most = 0;  ///< The volumes that the masks would allow as well.
  bool seen = false;          ///< They bound the level from both sides.
  /// The spread of the contact line's heights between its quartiles. Only the lower one is used,
  /// since a stream in front of the wall looks like a high wave.
  float roughness = 0;
  float steep_level = 0;  ///< What the steep rays alone give.
  float wet_share = 1;    ///< Of the pixels that it covers: less where a floor is still partly dry.
  float explained_share = 1;  ///< Of the basin's wet pixels, those that it covers.
};

/// Chooses the pools that maximise wet − dry area covered − weight·|volume − expected|, exactly,
/// from the leaves of the tree up. `expected` is each basin's volume with its children's, so where
/// the masks say nothing, a pool keeps it. Every leaf is under one of the pools, which may be
/// empty.
std::vector<Pool> fit_levels(const std::vector<BasinShape>& shapes,
                             const std::vector<LevelEvidence>& evidence,
                             const std::vector<float>& expected, float weight);

}  // namespace meniscus
