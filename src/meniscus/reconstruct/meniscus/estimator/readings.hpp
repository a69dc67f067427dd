#pragma once

// Turns a container's levels and outlines into a reading of its volume.

#include <cstdint>
#include <vector>

#include "meniscus/reconstruct/meniscus/estimator/evidence.hpp"
#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus::inline tracking {

/// The standard deviations of the set-up's errors, with lengths in h.
struct SetupErrors {
  float outline_px, meniscus, vessel_position, vessel_size, focal_length;
  float
      shape;  ///< Of the volume of liquid that has no level, which the cameras see from few sides.

  explicit SetupErrors(const Stage& stage);
};

/// Liquid that is in no pool with a level.
struct Shapeless {
  float volume = 0;                        ///< That of its particles.
  float outline_gap = 0, bare_volume = 0;  ///< As in `Leftover`, if it is most of the liquid.
};

struct Occasion {
  bool is_first = false;   ///< Then a hidden pool is taken to be as low as the masks allow.
  bool is_placed = false;  ///< The particles were just placed to fit the masks.
  bool has_tap = false;
};

/// Reads one container, and learns from frame to frame how far its levels can be trusted.
class SurfaceReader {
 public:
  /// `pools` are the container's own that have a level.
  Reading read(const std::vector<PoolReading>& pools, const Shapeless& rest,
               const SetupErrors& errors, Occasion occasion);
  /// Once a frame, whether or not the container is read.
  void let_waves_fade(float seconds);

  bool is_level() const;
  /// Whether the edge is far from level and yet stands still, as no liquid's does.
  bool has_false_edge() const;
  /// Whether it is level but for ripples, as under a stream.
  bool is_nearly_level() const;
  /// Whether no level showed when it was last read, and whether one ever has.
  bool is_hidden() const { return is_hidden_ != 0; }
  bool has_shown() const { return has_shown_ != 0; }

 private:
  void learn_waves(const std::vector<PoolReading>& pools, bool has_tap);
  void learn_level(const PoolReading& reading);
  float volume_of(const PoolReading& reading, float area) const;
  float edge_radius() const;

  float waves_ = 0;   // the contact line's roughness of late, in h
  float jitter_ = 0;  // the standard deviation of the level from frame to frame, in h
  float earlier_level_ = 0, last_level_ = 0;
  float frame_seconds_ = 0, last_roughness_ = 0, seconds_frozen_ = 0;
  float edge_sum_ = 0, edge_weight_ = 0;
  std::int32_t levels_in_a_row_ = 0, is_hidden_ = 0, has_shown_ = 0;
};

/// A heap whose particles hold `volume`, and which the outlines show to be exp(`swelling`) times
/// as large.
Reading read_heap(float volume, float swelling, float error);

/// Liquid in the air is known only by the particles that the masks leave there.
Reading read_air(float volume);

}  // namespace meniscus::inline tracking
