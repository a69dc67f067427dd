#pragma once

// How volumes and flows go on from frame to frame, and how the masks measure them. docs/method.md
// has the equations.

#include <cstdint>
#include <vector>

#include "meniscus/reconstruct/meniscus/estimator/evidence.hpp"
#include "meniscus/reconstruct/meniscus/estimator/gaussian.hpp"

namespace meniscus::inline tracking {

/// Something that may have happened to one holder since the last frame.
struct Event {
  enum Kind : std::int32_t { kNone, kFlowChanges, kFlowStops, kVolumeJumps, kSplash };
  Kind kind = kNone;
  std::int32_t holder = 0;
  float size = 0;            ///< The standard deviation of the volume that it adds in a frame.
  float chance = 0;          ///< Before the frame's masks are seen.
  std::int32_t source = -1;  ///< The holder that a new flow comes from, if any.
};

/// How well a belief foresaw a frame.
struct Verdict {
  double log_likelihood = 0;
  bool has_outlier = false;  ///< A reading was too far off to be used.
};

class VolumeModel {
 public:
  explicit VolumeModel(int containers) : containers_(containers) {}

  int air() const { return containers_; }
  int holders() const { return containers_ + 1; }
  static Combination volume(int holder) { return {{state(holder, kVolume), 1}}; }
  static Combination flow(int holder) { return {{state(holder, kFlow), 1}}; }
  Combination log_viscosity() const { return {{viscosity_state(), 1}}; }
  Combination total_volume() const;
  Gaussian nothing_known() const;

  /// All but `kNone`. After a start or a tap's switch, flows are `unsettled`.
  std::vector<Event> possible_events(const Evidence& evidence, bool unsettled) const;
  /// Moves a belief on by a frame in which `event` happened, and takes in the readings.
  Verdict step(Gaussian& belief, const Evidence& evidence, const Event& event) const;

 private:
  /// The two biases have unit variance, and each reading has its own multiple of them.
  enum State { kVolume, kFlow, kWaveBias, kTapBias, kStatesPerHolder };
  static int state(int holder, State which) { return holder * kStatesPerHolder + which; }

  int viscosity_state() const { return holders() * kStatesPerHolder; }

  void take_in_spreading(Gaussian& belief, const Spreading& spreading) const;
  void predict(Gaussian& belief, const Evidence& evidence, int holder, const Event& event) const;
  void change_flow(Gaussian& belief, const Event& event, double seconds) const;
  void fade_pour(Gaussian& belief, const Evidence& evidence) const;
  void add_carrying_noise(Gaussian& belief, const Evidence& evidence) const;
  std::vector<double> sensitivities(int holder, const Sensitivity& of) const;

  int containers_;
};

}  // namespace meniscus::inline tracking
