#pragma once

#include <cstdint>

#include "meniscus/core/math.hpp"

namespace meniscus {

/// Liquid in the air is a union of balls, each as wide as a mask is where the ball shows.
struct Ball {
  enum Flag : std::uint32_t {
    kTriangulated = 1,  ///< Another camera saw the same width; otherwise its depth is a guess.
    kCalipered = 2,     ///< It lies between two facing edges of the liquid, so its radius is true.
    kInStream = 4,
    kUnplaced = 8,  ///< Nothing tells its depth, unless it continues a body that is placed.
  };

  Vec3f centre;
  float radius = 0;
  Vec3f sightline;  ///< The unit vector from the camera that found it.
  float range = 0;  ///< From that camera.
  Vec3f sideways;   ///< The unit vector to that camera's outline.
  Vec3f velocity;
  std::uint32_t flags = 0;

  MENISCUS_HD bool is(Flag flag) const { return (flags & flag) != 0; }
};

}  // namespace meniscus
