#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/streams/bodies.hpp"
#include "meniscus/reconstruct/meniscus/streams/inflow.hpp"
#include "meniscus/reconstruct/meniscus/streams/path_kernels.hpp"
#include "meniscus/reconstruct/meniscus/streams/tap.hpp"
#include "meniscus/reconstruct/stage.hpp"

namespace meniscus {

/// Opens, follows and closes the taps.
class Taps {
 public:
  /// With `keeps_hidden`, a tap runs on while no camera can tell whether it does.
  Taps(const Stage& stage, bool keeps_hidden)
      : stage_(stage), device_(stage.device()), keeps_hidden_(keeps_hidden) {}

  /// The particles that land during the frame, in the order of their times.
  std::vector<Arrival> run();
  /// Fits taps to the bodies that are streams, and returns the others. `liquid` is in `drawing`.
  std::vector<Body> update(std::vector<Body> bodies, const Particles& liquid, const Masks& masks,
                           const Drawing& drawing);
  /// Shares a flow that the pools' levels show among the hidden taps. Returns what they took.
  /// Without `may_shut`, one that runs keeps a trickle.
  float absorb(float flow, bool may_shut);
  void clear() { taps_.clear(); }

  /// The particles in the air.
  Particles streams() const;
  Inflow inflow() const;
  /// Whether a point is in a stream, or close beside it.
  bool holds(Vec3f point) const;
  const std::vector<Tap>& all() const { return taps_; }
  void exchange(StateArchive& archive);

 private:
  void follow(const FreeFall& fall, std::vector<Tap>& next);
  void open_at_stub(const std::vector<Body>& bodies, const Particles& liquid,
                    std::vector<Tap>& next);
  Tap take_nearest(const FreeFall& fall);
  void trace(std::vector<Tap>& taps, const Particles& liquid, const Masks& masks,
             const Drawing& drawing);

  const Stage& stage_;
  Device& device_;
  bool keeps_hidden_;
  Buffer<Ball> path_{device_};
  Buffer<PathPoint> verdict_{device_};

  std::vector<Tap> taps_;
  std::vector<Vec3f> stubs_;  // the last two
  std::int64_t taps_opened_ = 0;
};

}  // namespace meniscus
