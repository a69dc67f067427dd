#pragma once

// A check of a device on a scene whose answer is known: a pool in a bowl.

#include <string>

#include "meniscus/core/scene.hpp"

namespace meniscus::bowl_check {

struct Trial {
  std::string method = "meniscus", device = "cpu";
  double speed = 0;                   ///< At which the bowl slides, in m/s.
  double interaction_radius = 0.008;  ///< In m.
  int frames = 10;
};

struct Pool {
  int particles = 0;
  double volume_ml = 0, true_volume_ml = 0;
  double share_in_place = 0;  ///< Of the particles, those within h of the true liquid.
  Vec3d centre;               ///< In h.
  double speed = 0;           ///< The particles' mean along the bowl's path, in m/s.
  double seconds_per_frame = 0;
};

/// A speed that the solver must bring the pool up to, in m/s.
constexpr double kSlidingSpeed = 0.05;

Pool track_pool(const Trial& trial);

/// Rounding grows over many steps, so two devices' runs agree only in bulk.
bool agree(const Pool& first, const Pool& second);

/// Whether a device tracks a sliding bowl for a few frames as the CPU does, and without an error.
bool agrees_with_cpu(const std::string& method, const std::string& device);

/// One of the two cameras, and what it sees of the pool.
Camera camera_at(double angle);
Mask mask_of_pool(const Camera& camera, Vec3d bowl = {});

}  // namespace meniscus::bowl_check
