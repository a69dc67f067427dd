#pragma once

#include <vector>

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/particle_source.hpp"
#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus {

/// Particles at rest that hold a pool's volume, on a lattice under its level. `gravity` is its
/// size, which gives them their pressure.
Particles fill_pool(Device& device, const PoolReading& reading, const Solids& solids, float gravity,
                    ParticleSource& source);

}  // namespace meniscus
