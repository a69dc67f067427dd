#pragma once

#include "meniscus/reconstruct/meniscus/particle.hpp"

namespace meniscus::inline tracking {

/// The size of gravity in h/s², but enough to set a time scale where there is none.
inline float effective_gravity(Vec3f gravity) { return greater(norm(gravity), 100.0F); }

/// The solver's substep for slow, shallow liquid, in seconds.
float usual_substep(Vec3f gravity);

/// Deep liquid and fast liquid need shorter ones.
float longest_substep(const Particles& particles, Vec3f gravity);

/// The share by which the running mean of the pressure follows the pressure in a substep. A few
/// iterations find only a part of a pool's weight that falls with the square of its depth. If the
/// mean followed faster than that, it would overshoot, and the pool would bounce.
float mean_pressure_gain(const Particles& particles, Vec3f gravity);

}  // namespace meniscus::inline tracking
