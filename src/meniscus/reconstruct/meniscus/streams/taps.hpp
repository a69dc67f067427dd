#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/streams/bodies.hpp"
#include "meniscus/reconstruct/meniscus/streams/path_kernels.hpp"
#include "meniscus/reconstruct/meniscus/streams/tap.hpp"
#include "meniscus/reconstruct/stage.hpp"

namespace meniscus::inline tracking {

/// Opens, follows and closes the taps.
class Taps {
 public:
  /// With `keeps_hidden`, a tap runs on while no camera can tell whether it does.
  Taps(Stage& stage, bool keeps_hidden)
      : stage_(stage), device_(stage.device()), keeps_hidden_(keeps_hidden) {}

  /// The particles that land during the frame, in the order of their times.
  std::vector<Arrival> run();
  /// Fits taps to the bodies that are streams, and returns the others. `liquid` is in `drawing`,
  /// and has this viscosity, in h²/s.
  std::vector<Body> update(std::vector<Body> bodies, const Particles& liquid, const Masks& masks,
                           const Drawing& drawing, float viscosity = 0);
  /// Gives a tap whose flow could not be measured the flow that was estimated.
  void set_hidden_flow(int tap, float flow);
  void clear() {
    taps_.clear();
    released_.clear();
    jug_ = kNoContainer;
  }

  /// The particles in the air.
  Particles streams() const;
  /// Of all taps, in h³/s.
  float flow() const;
  /// What was left in the air by the taps that the last `update` closed.
  const Particles& released() const { return released_; }
  /// The container that a stream came from in the last `update`, or kNoContainer.
  int jug() const { return jug_; }
  /// Whether a point is in a stream, or close beside it.
  bool holds(Vec3f point) const;
  const std::vector<Tap>& all() const { return taps_; }
  void exchange(StateArchive& archive);

 private:
  int vessel_at_start(const Tap& tap, const Particles& liquid) const;
  void follow(const FreeFall& fall, std::vector<Tap>& next, const std::vector<Ball>& balls = {},
              float viscosity = 0);
  void open_at_stub(const std::vector<Body>& bodies, const Particles& liquid,
                    std::vector<Tap>& next);
  Tap take_nearest(const FreeFall& fall);
  void trace(std::vector<Tap>& taps, const Particles& liquid, const Masks& masks,
             const Drawing& drawing);

  Stage& stage_;
  Device& device_;
  bool keeps_hidden_;
  Buffer<Ball> path_{device_};
  Buffer<PathPoint> verdict_{device_};

  Particles released_;
  int jug_ = kNoContainer;

  std::vector<Tap> taps_;
  std::vector<Vec3f> stubs_;  // the last two
  std::int64_t taps_opened_ = 0;
};

}  // namespace meniscus::inline tracking
