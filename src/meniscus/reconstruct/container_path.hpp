#pragma once

#include "meniscus/core/math.hpp"

namespace meniscus {

/// A container's `world_from_container` in the last three frames.
struct ContainerPath {
  Pose earlier, last, now;
  double earlier_step =
      0;            ///< The seconds from `earlier` to `last`; 0 until there are three poses.
  double step = 0;  ///< From `last` to `now`; 0 until there are two.

  bool moved() const { return !(last == now); }
  ContainerPath extended(const Pose& next, double seconds) const {
    return {last, now, next, step, seconds};
  }
  /// The pose at a `share` of the way from `last` to `now`. It lies on the parabola through all
  /// three, since a straight line would jolt the liquid at every frame.
  Pose at(double share) const;
};

}  // namespace meniscus
