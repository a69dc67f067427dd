#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/particle_source.hpp"
#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus::inline tracking {

/// Whether the contact line rises over the level by more than the pool is deep. Seen end on, a
/// column that stands against a wall looks like such a pool.
bool is_far_from_level(const PoolReading& reading);

/// Whether the masks show a pool so clearly that particles can start from it.
bool is_clear_pool(const PoolReading& reading);

/// The particles of the clear pools.
Particles fill_pools(const std::vector<PoolReading>& readings, const Stage& stage,
                     int max_particles, ParticleSource& source);

/// Adds a particle at each site that is clear of those that there are.
Particles add_at_sites(Particles liquid, const std::vector<Vec3f>& sites, ParticleSource& source);

}  // namespace meniscus::inline tracking
