#pragma once

#include "meniscus/reconstruct/settings.hpp"

namespace meniscus::inline tracking {

/// The options of the `meniscus` method.
struct MeniscusOptions {
  // The parts, which can be turned off for an ablation.
  bool memory = true;       ///< Predict each frame from the last. Without it, each is a still.
  bool outlines = true;     ///< Shift the liquid so that its outlines meet the masks'.
  bool reseed = true;       ///< Move particles that the masks rule out to where some are missing.
  bool pools = true;        ///< Measure a pool's volume by its level.
  bool heaps = true;        ///< Start from a body that stands on a solid, if no pool fits.
  bool streams = true;      ///< Triangulate liquid in the air.
  bool free_fall = true;    ///< Take a steady stream for a tap, and measure its flow.
  bool sources = true;      ///< Keep a tap running while it is in front of other liquid.
  bool films = true;        ///< Lay liquid of unknown depth on the container behind it.
  bool skip_blanks = true;  ///< Take a mask that suddenly is blank for a dropped one.

  float viscosity = 0;     ///< Kinematic, in m²/s. With 0 it is estimated.
  float pixels_per_h = 7;  ///< The resolution at which masks are read: enough for a thin stream.
  /// The cost of 1 h³ of unexpected volume in a pool, in h² of wrong pixels: so little that it
  /// decides only where the masks do not.
  float memory_weight = 0.02F;
  float brim = 1.5F;  ///< How far a pool may stand above its rim while it overflows, in h.
  int max_particles = 1'000'000;

  void read(Settings& settings);
};

}  // namespace meniscus::inline tracking
