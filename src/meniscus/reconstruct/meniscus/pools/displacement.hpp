#pragma once

#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus::inline tracking {

/// The volume under a pool's level, in h³, that the other containers' solids take up, as a spoon
/// does in a cup. A container's basins are found from its own solid alone.
float displaced_volume(Device& device, const PoolReading& reading, const Solids& solids);

}  // namespace meniscus::inline tracking
