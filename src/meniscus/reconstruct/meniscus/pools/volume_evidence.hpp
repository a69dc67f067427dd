#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus {

/// What the masks say of the volume of one part of the liquid, in h³.
struct VolumeEvidence {
  std::vector<int> members;  ///< Indices of particles.
  float surplus = 0;         ///< What the masks show, less what the members hold.
  float deviation = 0;       ///< The standard deviation of `surplus`.
  bool is_hidden = false;    ///< The masks say nothing; `deviation` is then only a guess.
  bool is_at_rest = false;   ///< Its surface is level, and its particles hardly move.
  float level_area = 0;      ///< In h², if it is a pool whose level shows.

  float held() const { return volume_of(members.size()); }
};

/// How far the seen outlines lie outside the drawn ones.
struct OutlineGap {
  float mean = 0;  ///< In h.
  int matches = 0;
};

/// What a pool's level says. The rougher its surface, the less that is.
VolumeEvidence evidence_of_level(const PoolReading& reading);

/// One entry for each pool that has particles, and a last one for all other liquid, which only its
/// outlines measure. No particle is in two of them.
std::vector<VolumeEvidence> gather_evidence(const std::vector<PoolReading>& readings,
                                            int particle_count, OutlineGap outline);

}  // namespace meniscus
