#pragma once

// The engine measures lengths in units of the interaction radius h and time in seconds, so that a
// scene scaled tenfold behaves alike. Densities are in units of the kernel's peak W(0).

#include "meniscus/compute/span.hpp"

namespace meniscus {

/// W(r)/W(0) = (1 − r²)³, from r².
MENISCUS_HD inline float poly6(float squared_distance) {
  const float q = greater(1 - squared_distance, 0.0F);
  return q * q * q;
}

/// ρ₀/W(0): poly6 summed over the rest lattice, whose spacing is 0.6 along x and 0.6·√0.75 along y
/// and z, with x shifted by 0.3 where y + z is odd. The centre is left out.
constexpr double kRestDensity = 2 * 0.262144 + 8 * 0.262144 + 4 * 0.097336 + 8 * 0.001;

}  // namespace meniscus
