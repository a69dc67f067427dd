#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/particle_source.hpp"
#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus {

/// Adds the particles of each pool that the masks show but that has next to none: at the start, or
/// when one that filled out of sight comes into view. With `is_start`, a rough level will do.
Particles add_missing_pools(Particles liquid, const std::vector<PoolReading>& readings,
                            bool is_start, const Stage& stage, int max_particles,
                            ParticleSource& source);

/// Adds a particle at each site that is clear of those that there are.
Particles add_at_sites(Particles liquid, const std::vector<Vec3f>& sites, ParticleSource& source);

}  // namespace meniscus
