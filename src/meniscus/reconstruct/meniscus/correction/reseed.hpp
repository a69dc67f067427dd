#pragma once

#include "meniscus/reconstruct/meniscus/correction/discrepancies.hpp"
#include "meniscus/reconstruct/meniscus/particle_source.hpp"
#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus {

struct Reseeded {
  Particles liquid;
  /// They draw a pool that is thinner than a particle, and hold none of its volume.
  Particles fillers;
};

/// Moves strays to vacancies, and keeps the volume: a vacancy that is left takes a particle from
/// inside the liquid nearby, and a stray that is left goes back there. Only where no liquid is near
/// does any appear or vanish. Doubtful particles stay, and so keep their momentum.
Reseeded reseed(Particles liquid, const Discrepancies& found, const std::vector<PoolReading>& pools,
                ParticleSource& source);

}  // namespace meniscus
