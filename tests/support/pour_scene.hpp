#pragma once

// A cup, a level pool and a free-falling stream, with masks and truth worked out exactly.

#include <map>
#include <vector>

#include "meniscus/core/scene.hpp"

namespace meniscus {

/// In metres and seconds, in a frame whose z is up and whose origin is the middle of the cup's
/// floor.
struct PourSetup {
  double interaction_radius = 0.0065;
  double fps = 15;

  double floor_radius = 0.025, rim_radius = 0.04, cup_height = 0.05, wall = 0.004;
  bool has_container = true;
  bool opaque = true;
  Vec3d cup_velocity;
  double cup_tilt_rate = 0;  ///< Radians a second about y.

  double start_ml = 10;
  double inflow_ml_per_s = 30, pour_start = 0, pour_end = 1e9;
  double drain_ml_per_s = 0;
  Vec3d spout{0.004, 0.003, 0.11};
  Vec3d spout_velocity{0, 0, -0.3};

  int cameras = 2;
  int width = 320, height = 240;
  double focal = 380;  ///< In pixels.
  double camera_distance = 0.28;
  double elevation = 1.0;  ///< Radians above the horizontal.
  double baseline = 0.1;   ///< Between neighbours, on a circle around the cup.

  Pose world_from_setup;  ///< Turns and moves everything, gravity too.
};

class PourScene {
 public:
  explicit PourScene(const PourSetup& setup = {});

  const Scene& scene() const { return scene_; }
  Frame frame(int index) const;

  double true_volume_ml(int index) const;
  /// The 3D IoU of the design, on voxels of h/2.
  double iou3d(int index, const std::vector<Vec3f>& particles) const;

 private:
  struct Instant {
    double time, level;
    Pose cup_from_setup;
  };

  Instant instant(int index) const;
  Instant work_out_instant(int index) const;
  Mask render(const Instant& at, const Camera& camera) const;
  double cup_distance(const Instant& at, Vec3d p) const;
  double pool_distance(const Instant& at, Vec3d p) const;
  double stream_distance(const Instant& at, Vec3d p) const;
  double flight_time(double z) const;
  double pool_ml(double time, double level) const;
  Container make_container() const;

  PourSetup setup_;
  Scene scene_;
  mutable std::map<int, Instant> instants_;
};

}  // namespace meniscus
