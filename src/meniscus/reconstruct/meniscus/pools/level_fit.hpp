#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/pools/basin_map.hpp"

namespace meniscus {

/// The step between the levels that are tried, in h.
constexpr float kLevelStep = 1.0F / 32;

/// The pixels that one step of a basin's level would newly cover, in h².
struct StepEvidence {
  float area = 0;
  float wet = 0;    ///< Those that are liquid in the masks.
  float drawn = 0;  ///< Those that the particles cover.
};
/// A basin's steps, from its bottom up.
using LevelEvidence = std::vector<StepEvidence>;

/// The level surface that best explains the masks in a basin.
struct Pool {
  int basin = kNoBasin;
  float level = 0;
  float volume = 0;
  bool seen = false;         ///< The masks bound the level from both sides.
  bool contradicts = false;  ///< They speak clearly against the volume that was expected.
  /// The levels under which the contact line has its lowest and its highest quarter.
  float lower_quartile = 0, upper_quartile = 0;
  float wet_share = 1;    ///< Of the pixels that it covers: less where a floor is still partly dry.
  float drawn_level = 0;  ///< What the same fit gives for the particles.
  float hidden_room = 0;  ///< How much more it could hold before a camera would see that.

  float roughness() const { return upper_quartile - lower_quartile; }
};

/// Chooses the pools that maximise wet − dry area covered − weight·|volume − expected|, exactly,
/// from the leaves of the tree up. `expected` is each basin's volume with its children's, so where
/// the masks say nothing, a pool keeps it. Every leaf is under one of the pools, which may be
/// empty.
std::vector<Pool> fit_levels(const std::vector<BasinShape>& shapes,
                             const std::vector<LevelEvidence>& evidence,
                             const std::vector<float>& expected, float weight);

}  // namespace meniscus
