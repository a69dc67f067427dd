#pragma once

#include "meniscus/reconstruct/meniscus/particle.hpp"

namespace meniscus::inline tracking {

/// The change of a particle's velocity that follows from a `shift` of its place, which the outlines
/// asked for after it had been predicted for `seconds`.
Vec3f velocity_feedback(const Particle& particle, Vec3f shift, float seconds, Vec3f gravity);

}  // namespace meniscus::inline tracking
