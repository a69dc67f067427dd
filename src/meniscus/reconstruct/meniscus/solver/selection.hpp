#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/solver/depths.hpp"

namespace meniscus::inline tracking {

/// The particles that a step needs: first the sleeping ones that others lean on, then those awake.
struct Selection {
  std::vector<int> index;
  int first_awake = 0;

  int count() const { return static_cast<int>(index.size()); }
};

/// Those that are not asleep in a pool's bed.
Selection select_over_beds(const Particles& particles, const Depths& depths);

/// Those around any that is shifted, crowded or new, or all if those are many. An empty `shift` is
/// none.
Selection select_disturbed(const Particles& particles, const std::vector<Vec3f>& shift);

}  // namespace meniscus::inline tracking
