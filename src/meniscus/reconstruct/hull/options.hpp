#pragma once

namespace meniscus::hull {

/// Lengths are in h. docs/paper.md says how the values were chosen.
struct Options {
  int min_views = 1;  ///< So many cameras must see liquid at a place, or all that gave a mask.
  bool fill_hidden = true;  ///< A place that too few see is wet if it lies under liquid.
  float erosion = 0.5F;     ///< Masks shrink by this, since a hull of few views is too large.
  float headroom = 0;       ///< How far the liquid may stand above the containers' top.
  bool over_solid = true;   ///< Liquid must have a container under it, if there is any.
  int max_particles = 500'000;
};

}  // namespace meniscus::hull
