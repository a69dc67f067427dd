#pragma once

#include "meniscus/core/math.hpp"

namespace meniscus::inline tracking {

/// Liquid in the air is taken to be as deep as it is wide: a ball for each chord across a mask.
struct Ball {
  Vec3f centre;
  float radius = 0;
  bool is_whole = false;  ///< No container hides a side of it, so its radius is true.
  Vec3f eye;              ///< The camera that measured it.
  float depth_error = 0;  ///< How far it may be off along the line from there.
};

}  // namespace meniscus::inline tracking
