#pragma once

// Short checks of the engine on a scene whose answer is known: a still pool in a bowl.

#include <string>

#include "meniscus/compute/device.hpp"
#include "meniscus/core/scene.hpp"

namespace meniscus::self_check {

struct Pool {
  int particles = 0;
  double volume_ml = 0, true_volume_ml = 0;
  double share_in_place = 0;  ///< Of the particles, those within h of the true liquid.
  Vec3d centre;               ///< In h.
};

/// Tracks the pool for a few frames.
Pool track_pool(const std::string& method, const std::string& device);

/// How far a density step and a silhouette's gradient differ between two back ends, as a share of
/// their size.
double kernel_difference(Backend first, Backend second);

}  // namespace meniscus::self_check
