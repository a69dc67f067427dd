#pragma once

#include "meniscus/reconstruct/meniscus/correction/discrepancies.hpp"
#include "meniscus/reconstruct/meniscus/particle_source.hpp"
#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus::inline tracking {

struct Reseeded {
  Particles liquid;
  /// They draw liquid that is thinner than a particle, and hold none of its volume.
  Particles fillers;
  /// Strays that found no place. Their volume goes back to their home, if they have one.
  Particles lost;
  int left_out = 0;  ///< Vacancies beside or under the containers, which nothing could have filled.
};

/// Moves strays to vacancies, and never through a wall. A vacancy that is left takes a particle
/// from inside the liquid nearby, and a stray that is left goes back there. Only where no liquid is
/// near does any appear.
Reseeded reseed(Particles liquid, const Discrepancies& found, const std::vector<PoolReading>& pools,
                Stage& stage, ParticleSource& source);

}  // namespace meniscus::inline tracking
