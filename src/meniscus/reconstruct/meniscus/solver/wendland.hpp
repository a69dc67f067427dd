#pragma once

// Wendland's C² kernel, W(r) = 21/(2πR³)·(1 − q)⁴(1 + 4q) with q = r/R, under which particles do
// not clump in pairs (Dehnen and Aly, 2012). Values are times a particle's volume.

#include "meniscus/reconstruct/meniscus/particle.hpp"
#include "meniscus/reconstruct/meniscus/solver/float4.hpp"

namespace meniscus::wendland {

/// R, in h. It reaches about 30 neighbours.
constexpr float kSupport = 1.25F;
/// Summing over so few neighbours overstates a lattice's density by this factor.
constexpr float kLatticeSum = 1.0393F;
constexpr float kPeak =
    21 / (2 * 3.14159265F * kSupport * kSupport * kSupport) * kParticleVolume / kLatticeSum;

/// For four neighbours. Both are 0 at a distance of 0, which marks the padding of a list.
struct Samples {
  Float4 value;
  Float4 weight;  ///< −W′(r)/r: the gradient ∇Wᵢⱼ is this times xⱼ − xᵢ.
};

MENISCUS_HD inline Samples at(Float4 squared_distance) {
  const Float4 q = squared_distance.square_root() * (1 / kSupport), rest = all_lanes(1) - q;
  const Float4 cube = (rest * rest * rest).where_positive(rest * q);
  return {cube * rest * (q * (4 * kPeak) + all_lanes(kPeak)),
          cube * (20 * kPeak / (kSupport * kSupport))};
}

/// Further from a wall than this, in h, it adds next to nothing.
constexpr float kWallReach = 0.62F;

struct WallSample {
  float value;
  float slope;  ///< By the distance.
};

/// What a flat wall adds to the density: the kernel's integral over the half-space of the liquid's
/// mirror image, which comes nearer twice as fast as the wall does.
MENISCUS_HD inline WallSample behind_wall(float distance) {
  // Particles come to rest this far from a wall, in h, where it adds as much as liquid would that
  // began half a layer away.
  constexpr float kRestDistance = 0.26F, kHalfLayer = 0.31F;
  const float to_image = 2 * (distance - kRestDistance) + kHalfLayer;
  const float q = clamped(to_image * (1 / kSupport), 0.0F, 1.0F), rest = 1 - q;
  const float fifth = rest * rest * rest * rest * rest;
  return {0.5F * fifth * rest * (1 + 3 * q + 3 * q * q),
          -3.0F / kSupport * fifth * (1 + 5 * q + 8 * q * q)};
}

}  // namespace meniscus::wendland
