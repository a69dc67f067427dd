#pragma once

// A family of pours, drawn by seed, whose masks and volumes are exact: a level pool in a convex
// vessel, under a stream that falls straight down. Lengths are in metres, and z is up.

#include <cstdint>
#include <string>
#include <vector>

#include "meniscus/core/scene.hpp"

namespace meniscus {

/// A vessel's inside: a frustum, or a box if it `is_flat`. Its floor's middle is the origin.
struct DrawnVessel {
  bool is_flat = false;
  double floor_radius = 0, rim_radius = 0;  ///< Half the width, for a box.
  double half_depth = 0;                    ///< Of a box.
  double height = 0, wall = 0;

  double volume_under(double level) const;
  double level_of(double volume) const;
  /// Signed, to the walls and the floor.
  double distance(Vec3d point) const;
};

/// A stretch of time with one flow, which is in m³/s and negative for a drain.
struct FlowStretch {
  double start = 0, end = 0, flow = 0;
  bool has_stream = false;
};

/// How the true set-up differs from the stated one.
struct SetupErrors {
  double outline_px = 0, meniscus = 0, size = 0, focal_length = 0;
  Vec3d position;
};

/// What is wrong with a pour's picture. A seed has the same vessel, cameras and flows with any.
struct Flaws {
  bool setup = false;  ///< Errors that are drawn at the default tolerances.
  // In a clear vessel:
  bool side_alone = false;  ///< The masks lack the pool's top surface.
  bool label = false;       ///< One goes round the vessel, under the lowest level.
  bool hand = false;  ///< For half a second, it hides all from well under the level to the rim.
};

class DrawnPour {
 public:
  DrawnPour(std::uint64_t seed, const Flaws& flaws);

  /// As a user would state it.
  const Scene& scene() const { return scene_; }
  int frame_count() const { return frame_count_; }
  Frame frame(int index) const;
  /// The stream included.
  double true_ml(int index) const;
  double true_flow_ml_per_s(int index) const;
  /// Such as "opaque conical 240 ml, 2 cameras at 55°: pause stream drain".
  std::string description() const;

 private:
  struct Instant {
    double level = 0;
    double stream_top = 0, stream_bottom = 0, stream_flow = 0;
    bool has_hand = false;
  };

  double volume_at(double time) const;
  Instant instant_at(double time) const;
  bool sees_liquid(const Instant& instant, Vec3d eye, Vec3d ray) const;
  Mask render(const Instant& instant, const Camera& camera) const;

  DrawnVessel stated_, true_;
  Flaws flaws_;
  SetupErrors errors_;
  Scene scene_;
  int frame_count_ = 0;
  double elevation_ = 0;
  double start_volume_ = 0, lowest_level_ = 0;
  std::vector<FlowStretch> stretches_;
  double spout_height_ = 0, spout_speed_ = 0;
};

}  // namespace meniscus
