#pragma once

// A level from the edge of a mask alone. Liquid does not float, so the dry pixels far under that
// edge say nothing: they are a label, a dark bottom or a hand.

#include "meniscus/reconstruct/meniscus/pools/level_fit.hpp"

namespace meniscus::inline tracking {

/// From this sharpness on, an edge follows a level line.
constexpr float kSharpEdge = 0.6F;

struct Waterline {
  float level = 0;
  float sharpness = 0;  ///< The share of wet pixels just under it, less that just over it.

  /// As a pool's: the part of the edge that is off the line may be a wave.
  float roughness() const;
};

/// The highest sharp edge in a basin's evidence, or else one with no sharpness.
Waterline find_waterline(const BasinShape& shape, const LevelEvidence& evidence);

/// Makes `pool` one that stands at the waterline, although the masks do not show all of it.
void set_to_waterline(Pool& pool, const BasinShape& shape, Waterline line);

}  // namespace meniscus::inline tracking
