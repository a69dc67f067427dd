#pragma once

#include <vector>

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/particle_source.hpp"
#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus::inline tracking {

/// The sites of a lattice under a pool's level, in the world. A thin pool gets one whole layer.
/// The lowest `bed` of its volume gets none.
std::vector<Vec3f> sites_in_pool(const PoolReading& reading, const Stage& stage, float bed = 0);

/// Particles at rest that hold a pool's volume, on such sites.
Particles fill_pool(const PoolReading& reading, const Stage& stage, ParticleSource& source,
                    float bed = 0);

}  // namespace meniscus::inline tracking
