#pragma once

#include "meniscus/core/constants.hpp"
#include "meniscus/fluid/smoothing.hpp"

namespace meniscus::paper {

/// The authors' "spiky" kernel is quadratic: Q(r) = 15/π·(1 − r)². This is Q(0)/W(0).
constexpr double kSpikyPeak = 15 / (3.14159265358979323846 * kPoly6Peak);

/// Q(r)/Q(0).
MENISCUS_HD inline float spiky(float distance) {
  const float q = greater(1 - distance, 0.0F);
  return q * q;
}

/// C = ρ/ρ₀ − 1.
MENISCUS_HD inline float density_constraint(float density) {
  return density * static_cast<float>(1 / kRestDensity) - 1;
}

}  // namespace meniscus::paper
