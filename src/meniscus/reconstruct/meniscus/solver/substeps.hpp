#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/particle.hpp"

namespace meniscus::inline tracking {

/// The size of gravity in h/s², but enough to set a time scale where there is none.
inline float effective_gravity(Vec3f gravity) { return greater(norm(gravity), 100.0F); }

/// √(g·h³): the viscosity, in h²/s, at which a wave as long as h is overdamped.
inline float unit_viscosity(Vec3f gravity) { return std::sqrt(effective_gravity(gravity)); }

/// In those units. An explicit step cannot bear more, so such a liquid is solved for implicitly.
constexpr float kThickFrom = 0.3F;
bool is_thick(float viscosity, Vec3f gravity);

/// The solver's substep for slow, shallow liquid, in seconds.
float usual_substep(Vec3f gravity);

/// The one in which nearly all particles move by less than half of h.
float longest_for_speed(const Particles& particles, Vec3f gravity);

/// Deep liquid and fast liquid need shorter ones.
float longest_substep(const Particles& particles, Vec3f gravity);

/// The most that any part of a container moves.
float longest_travel(const Solids& before, const Solids& after);

/// The share by which the running mean of the pressure follows the pressure in a substep. A few
/// iterations find only a part of a pool's weight that falls with the square of its depth. If the
/// mean followed faster than that, it would overshoot, and the pool would bounce.
float mean_pressure_gain(const Particles& particles, Vec3f gravity);

}  // namespace meniscus::inline tracking
