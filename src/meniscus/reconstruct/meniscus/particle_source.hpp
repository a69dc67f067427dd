#pragma once

#include <cstdint>

#include "meniscus/compute/random.hpp"
#include "meniscus/reconstruct/meniscus/particle.hpp"

namespace meniscus::inline tracking {

/// Makes new particles, each with an id of its own.
struct ParticleSource {
  Random random;
  std::int64_t next_id = 0;

  Particle at(Vec3f position, Vec3f velocity = {}) { return {position, velocity, next_id++}; }

  /// One that shares another's place and motion, until the solver spreads them. It is nearer than
  /// any wall.
  Particle beside(const Particle& other) {
    Particle twin = other;
    twin.id = next_id++;
    twin.position +=
        normalized(random.in_cube()) * clamped(0.9F * other.clearance, 0.05F, kParticleSpacing / 2);
    twin.clearance = 0;
    twin.frames_spared = 0;
    return twin;
  }
};

}  // namespace meniscus::inline tracking
