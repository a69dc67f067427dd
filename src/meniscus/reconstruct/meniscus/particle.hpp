#pragma once

#include <cstdint>
#include <vector>

#include "meniscus/reconstruct/contents_kernels.hpp"

namespace meniscus::inline tracking {

/// Particles at rest lie about as in a face-centred cubic lattice with this spacing, in h. Any
/// wider, and the colour field that defines the liquid's surface would have holes.
constexpr float kParticleSpacing = 0.7F;
/// The liquid that one particle stands for, in h³: spacing³/√2.
constexpr float kParticleVolume =
    kParticleSpacing * kParticleSpacing * kParticleSpacing * 0.70710678F;
/// The liquid's surface lies this far beyond the centres of its outermost particles, in h.
constexpr float kSurfaceOffset = 0.356F;

struct Particle {
  Vec3f position;
  Vec3f velocity;
  std::int64_t id = 0;
  // What the solver last found, and starts from the next time.
  float pressure = 0;       ///< Over the density, in h²/s².
  float density = 0;        ///< As a share of that at rest: 1 deep inside, and less at a surface.
  float clearance = 0;      ///< The nearest solid is at least this far.
  float mean_pressure = 0;  ///< Over the last few dozen substeps.
  float seconds_still = 0;  ///< For how long it and the liquid around it have hardly moved.
  /// 1 if it was put in the air to explain a mask, and has not landed. It may be part of a stream.
  std::int8_t is_provisional = 0;
  std::int8_t frames_spared = 0;  ///< For how many in a row a mask has ruled it out; at most 100.
  std::int8_t holder = kNoContainer;  ///< The container that it was in when it was last counted.
  std::int8_t home = kNoContainer;    ///< The last one that it has rested in.
};
static_assert(sizeof(Particle) == 56, "saved states hold particles, so they must have no padding");

using Particles = std::vector<Particle>;

/// What so many particles hold, in h³.
inline float volume_of(std::size_t count) { return static_cast<float>(count) * kParticleVolume; }

inline Particles joined(Particles first, const Particles& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

inline Particles stopped(Particles particles) {
  for (Particle& particle : particles) particle.velocity = {};
  return particles;
}

inline std::vector<Vec3f> positions_of(const Particles& particles) {
  std::vector<Vec3f> positions;
  positions.reserve(particles.size());
  for (const Particle& particle : particles) positions.push_back(particle.position);
  return positions;
}

}  // namespace meniscus::inline tracking
