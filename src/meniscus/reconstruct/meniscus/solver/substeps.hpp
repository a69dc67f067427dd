#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/solver/depths.hpp"

namespace meniscus::inline tracking {

/// The size of gravity in h/s², but enough to set a time scale where there is none.
inline float effective_gravity(Vec3f gravity) { return greater(norm(gravity), 100.0F); }

/// √(g·h³): the viscosity, in h²/s, at which a wave as long as h is overdamped.
inline float unit_viscosity(Vec3f gravity) { return std::sqrt(effective_gravity(gravity)); }

/// In those units. An explicit step cannot bear more, so such a liquid is solved for implicitly.
constexpr float kThickFrom = 0.3F;
bool is_thick(float viscosity, Vec3f gravity);

/// The solver's substep for a pool that is a few h deep, in seconds.
float usual_substep(Vec3f gravity);

/// The one in which nearly all particles move by less than half of h.
float longest_for_speed(const Particles& particles, Vec3f gravity);

/// Liquid under pressure and fast liquid need shorter ones.
float longest_substep(const Particles& particles, const Depths& depths, Vec3f gravity);

struct Substeps {
  int count = 0;
  int with_one_list = 0;  ///< So many in a row use the same neighbours.
  /// The share by which the running mean of the pressure follows the pressure in each.
  float mean_gain = 0;
};
Substeps plan_substeps(const Particles& particles, const std::vector<Arrival>& arrivals,
                       const Depths& depths, Vec3f gravity, float seconds, bool solids_move);

/// The most that any part of a container moves.
float longest_travel(const Solids& before, const Solids& after);

}  // namespace meniscus::inline tracking
