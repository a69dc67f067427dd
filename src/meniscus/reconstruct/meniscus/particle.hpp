#pragma once

#include <algorithm>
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
  float exposure = 0;       ///< How one-sided its neighbours are: |∇ρ|² in 1/h², but 0 at a wall.
  /// 1 if it was put in the air to explain a mask, and has not landed. It may be part of a stream.
  std::int8_t is_provisional = 0;
  std::int8_t frames_spared = 0;  ///< For how many in a row a mask has ruled it out; at most 100.
  std::int8_t holder = kNoContainer;  ///< The container that it was in when it was last counted.
  std::int8_t home = kNoContainer;    ///< The last one that it has rested in.

  /// Whether the solver has yet to find it a place.
  bool is_new() const { return clearance == 0; }
};
static_assert(sizeof(Particle) == 56, "saved states hold particles, so they must have no padding");

using Particles = std::vector<Particle>;

/// A particle that joins the liquid during a step.
struct Arrival {
  Particle particle;
  float time = 0;  ///< In seconds from the step's start.
};

/// What so many particles hold, in h³.
inline float volume_of(std::size_t count) { return static_cast<float>(count) * kParticleVolume; }

/// Places in one cube of this edge have one key, and cubes that follow along x have the next.
inline std::uint64_t place_key(Vec3f place, float edge) {
  constexpr int kBits = 21, kMiddle = 1 << (kBits - 1);
  std::uint64_t key = 0;
  for (int axis = 2; axis >= 0; --axis)
    key =
        key << kBits | (kMiddle + clamped(floor_to_int(place[axis] / edge), -kMiddle, kMiddle - 1));
  return key;
}

inline Particles joined(Particles first, const Particles& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

inline Particles stopped(Particles particles) {
  for (Particle& particle : particles) particle.velocity = {};
  return particles;
}

inline std::vector<Vec3f> positions_of(const Particles& particles, const Particles& more = {}) {
  std::vector<Vec3f> positions(particles.size() + more.size());
  const auto rest = std::ranges::transform(particles, positions.begin(), &Particle::position).out;
  std::ranges::transform(more, rest, &Particle::position);
  return positions;
}

}  // namespace meniscus::inline tracking
