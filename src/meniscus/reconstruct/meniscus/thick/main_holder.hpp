#pragma once

#include <algorithm>
#include <array>

#include "meniscus/reconstruct/meniscus/particle.hpp"

namespace meniscus::inline tracking {

/// Fewer particles are drops, whose outlines tell no viscosity.
constexpr std::size_t kFewestInPuddle = 16;

/// The container with the most particles, or kNoContainer if none has a puddle's.
inline int main_holder(const Particles& liquid) {
  std::array<std::size_t, limits::kContainers> counts{};
  for (const Particle& each : liquid) {
    if (each.holder != kNoContainer) ++counts[each.holder];
  }
  const auto most = std::ranges::max_element(counts);
  return *most >= kFewestInPuddle ? static_cast<int>(most - counts.begin()) : kNoContainer;
}

}  // namespace meniscus::inline tracking
