#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/pools/basin_map.hpp"

namespace meniscus::inline tracking {

/// The step between the levels that are tried, in h.
constexpr float kLevelStep = 1.0F / 32;

/// A hollow that holds less than this, in h³, is a dent, and has no level of its own.
constexpr float kLargestDent = 8;
/// Of a pool's pixels; the rest may be blur and highlights.
constexpr float kWhollyWet = 0.9F;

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

/// In h. A contact line that is rougher has waves, or belongs to a heap.
constexpr float kRoughestRipples = 1;

/// The level surface that best explains the masks in a basin.
struct Pool {
  int basin = kNoBasin;
  float level = 0;
  float volume = 0;
  float least = 0, most = 0;  ///< The volumes that the masks would allow as well.
  bool seen = false;          ///< They bound the level from both sides.
  /// Twice the depth of the contact line's lower quartile under its median, and the height of its
  /// upper one, which a stream in front of the wall raises too.
  float roughness = 0, crest = 0;
  float steep_level = 0;  ///< What the steep rays alone give.
  float wet_share = 1;    ///< Of the pixels that it covers: less where a floor is still partly dry.
  float explained_share = 1;     ///< Of the basin's wet pixels, those that it covers.
  bool is_sharp = false;         ///< The masks' edge follows its contact line.
  bool is_partly_shown = false;  ///< Its level is from that edge alone, and dry pixels say nothing.
  bool is_side_alone = false;    ///< The masks lack its top.
  bool is_behind_another = false;  ///< It is in glass, but another's liquid hides its level.
};

/// Chooses the pools that maximise wet − dry area covered − weight·|volume − expected|, exactly,
/// from the leaves of the tree up. `expected` is each basin's volume with its children's, so where
/// the masks say nothing, a pool keeps it. Every leaf is under one of the pools, which may be
/// empty.
std::vector<Pool> fit_levels(const std::vector<BasinShape>& shapes,
                             const std::vector<LevelEvidence>& evidence,
                             const std::vector<float>& expected, float weight);

}  // namespace meniscus::inline tracking
