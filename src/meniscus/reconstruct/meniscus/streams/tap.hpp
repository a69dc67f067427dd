#pragma once

#include <cstdint>
#include <vector>

#include "meniscus/reconstruct/meniscus/solver/solver.hpp"
#include "meniscus/reconstruct/meniscus/streams/free_fall.hpp"

namespace meniscus::inline tracking {

/// An emitter: a stream that comes from no liquid that is known. Its particles follow the fitted
/// fall, and join the solver where it lands. Ages are times of flight from the fall's start.
struct Tap {
  FreeFall fall;
  float flow = 0;          ///< What it brings now, in h³/s. The fall's own is the last one seen.
  float head_age = 0;      ///< How far the stream reaches.
  float landing_age = 0;   ///< Where it meets a solid or other liquid.
  float next_landing = 0;  ///< When the next particle lands, in particles from now.
  float seconds_unseen = 0;
  float seconds_seen = 0;
  std::int32_t is_evident = 0;    ///< 1 if some of it shows, so that it cannot be shut.
  std::int32_t is_tentative = 0;  ///< 1 until its path has been checked, if it has no fit.
  /// For a thread of thick liquid: the flow's change with the logarithm of the viscosity.
  float flow_by_viscosity = 0;
  std::int32_t is_thread = 0;
  std::int64_t next_id = 0;  ///< That of the next particle to land; those above it follow.

  /// The particles in the air.
  Particles stream() const;
  /// Moves the stream on, and returns the particles that land meanwhile.
  std::vector<Arrival> run(float seconds);
  /// For a tap that is hidden. One that is evident keeps a trickle.
  void change_flow(float wanted, float seconds);
  bool is_landing() const { return head_age >= landing_age; }

 private:
  Particle arrival(std::int64_t id) const;
  Particle particle_at(std::int64_t id, float age) const;
};
static_assert(sizeof(Tap) == 88, "saved states hold taps, so they must have no padding");

}  // namespace meniscus::inline tracking
