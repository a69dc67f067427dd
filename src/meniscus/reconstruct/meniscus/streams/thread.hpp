#pragma once

// A thread of thick liquid hangs rather than falls: its own stretching holds it back (Trouton,
// 1906). With the tension per flow σ = 3ν·v′/v along its drop, σ′ = v′ − g/v, and σ = 0 where it
// lands. Given ν, the way that it narrows tells its speed, and so its flow.

#include <vector>

#include "meniscus/reconstruct/meniscus/streams/ball.hpp"

namespace meniscus::inline tracking {

/// The flow in h³/s of a thread through `balls` that lands at `foot`, or at the lowest ball if that
/// is lower. `viscosity` is in h²/s. Some ball must be whole. Where too little shows to tell,
/// the flow stays near `falling_flow`, which is that of the best free fall.
float thread_flow(const std::vector<Ball>& balls, Vec3f foot, Vec3f gravity, float viscosity,
                  float falling_flow);

}  // namespace meniscus::inline tracking
