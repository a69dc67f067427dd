#pragma once

// Short checks of the engine on a scene whose answer is known: a pool in a bowl.

#include <string>

#include "meniscus/compute/device.hpp"
#include "meniscus/core/scene.hpp"

namespace meniscus::self_check {

struct Pool {
  int particles = 0;
  double volume_ml = 0, true_volume_ml = 0;
  double share_in_place = 0;  ///< Of the particles, those within h of the true liquid.
  Vec3d centre;               ///< In h.
  double speed = 0;           ///< The particles' mean along the bowl's path, in m/s.
  double seconds_per_frame = 0;
};

/// Tracks the pool for a few frames, while the bowl slides at `speed` m/s.
Pool track_pool(const std::string& method, const std::string& device, double speed = 0);

/// How far a density step and a silhouette's gradient differ between two back ends, as a share of
/// their size.
double kernel_difference(Backend first, Backend second);

}  // namespace meniscus::self_check
