#pragma once

// Wendland's C² kernel, W(r) = 21/(2πR³)·(1 − q)⁴(1 + 4q) with q = r/R, under which particles do
// not clump in pairs (Dehnen and Aly, 2012). Values are times a particle's volume.

#include "meniscus/reconstruct/meniscus/particle.hpp"

namespace meniscus::wendland {

/// R, in h. It reaches about 30 neighbours.
constexpr float kSupport = 1.25F;
/// Summing over so few neighbours overstates a lattice's density by this factor.
constexpr float kLatticeSum = 1.0393F;
constexpr float kPeak = 21 / (2 * 3.14159265F * kSupport * kSupport * kSupport) * kParticleVolume /
                        kLatticeSum;
/// Σⱼ Wᵢⱼ·(fⱼ − fᵢ) is this times ∇²f.
constexpr float kLaplacianScale = kSupport * kSupport / 30;

struct Sample {
  float value;
  float gradient_per_length;  ///< Times the offset from the other particle, it is ∇W.
};

MENISCUS_HD inline Sample at(float distance) {
  const float q = lesser(distance * (1 / kSupport), 1.0F), rest = 1 - q;
  const float cube = rest * rest * rest;
  return {kPeak * cube * rest * (1 + 4 * q), -20 * kPeak / (kSupport * kSupport) * cube};
}

struct WallSample {
  float value;
  float slope;  ///< By the distance.
};

/// The kernel's integral over the half-space behind a flat wall.
MENISCUS_HD inline WallSample behind_wall(float distance) {
  const float q = clamped(distance * (1 / kSupport), 0.0F, 1.0F), rest = 1 - q;
  const float fifth = rest * rest * rest * rest * rest;
  return {0.5F * fifth * rest * (1 + 3 * q + 3 * q * q),
          -1.5F / kSupport * fifth * (1 + 5 * q + 8 * q * q)};
}

}  // namespace meniscus::wendland
