#pragma once

#include "meniscus/reconstruct/settings.hpp"

namespace meniscus {

/// The options of the `meniscus` method. Lengths are in h.
struct MeniscusOptions {
  // The parts, which can be turned off for an ablation.
  bool pools = true;        ///< Level pools, fitted to the contact line.
  bool slosh = true;        ///< Let a pool's surface tilt.
  bool streams = true;      ///< Liquid in the air, from the masks' medial axes.
  bool films = true;        ///< Liquid that lies on the container outside the pools.
  bool free_fall = true;    ///< Follow a stream out of sight, and measure its flow.
  bool sources = true;      ///< Keep a stream that a growing pool's outline has swallowed.
  bool memory = true;       ///< Carry volumes and hidden particles from frame to frame.
  bool skip_blanks = true;  ///< Take a mask that suddenly is blank for a dropped one.

  float pixels_per_h = 7;        ///< The resolution at which masks are read.
  float memory_weight = 0.02F;   ///< Cost of 1 h³ of unexpected volume, in h² of wrong pixels.
  float brim = 1;                ///< How far a pool may stand above its rim while it overflows.
  float wall_margin = 0.12F;     ///< How far a pool's particles stay off the solid.
  float longest_push = 0.35F;    ///< Lattice sites that would have to move further are dropped.
  float film_lift = 0.3F;        ///< The height of a film's particles above the solid.
  float rim_inset = 0.36F;       ///< How far inside a mask's outline the outermost particles lie.
  float ball_inset = 0.3F;       ///< The same for the surface of liquid in the air.
  float rim_spacing = 0.45F;     ///< The least distance between particles in films and on outlines.
  float carve_tolerance = 0.1F;  ///< How far outside a mask a particle may be.
  int density_steps = 2;         ///< One-sided density steps, which move crowded particles apart.
  int max_particles = 1'000'000;

  void read(Settings& settings);
};

}  // namespace meniscus
