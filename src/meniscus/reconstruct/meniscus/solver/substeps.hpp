#pragma once

#include "meniscus/reconstruct/meniscus/particle.hpp"

namespace meniscus {

/// The size of gravity in h/s², but enough to set a time scale where there is none.
inline float effective_gravity(Vec3f gravity) { return greater(norm(gravity), 100.0F); }

/// The solver's substep for slow, shallow liquid, in seconds.
float usual_substep(Vec3f gravity);

/// Deep liquid and fast liquid need shorter ones.
float longest_substep(const Particles& particles, Vec3f gravity);

/// In a substep. Each carries the pressure one layer further, so deep liquid needs more.
int pressure_iterations(const Particles& particles, Vec3f gravity);

}  // namespace meniscus
