#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/particle_source.hpp"
#include "meniscus/reconstruct/meniscus/pools/volume_evidence.hpp"
#include "meniscus/reconstruct/meniscus/streams/inflow.hpp"

namespace meniscus {

/// A Kalman filter on the liquid's volume and on the flow that no tap explains, such as a drain's.
/// The particles hold the volume, so the filter says only how to change it.
class VolumeFilter {
 public:
  VolumeFilter() = default;
  /// For liquid that was just placed, whose pools have `level_area`; 0 for a heap. A pool's volume
  /// is surer than a heap's, and it may be draining.
  VolumeFilter(float volume, float level_area);

  /// The particles to add to each part, or to take from it, after a frame of `seconds`.
  std::vector<int> update(const std::vector<VolumeEvidence>& parts, Inflow inflow, float seconds);

  /// In h³/s.
  float rate() const { return rate_; }
  /// Takes a flow that has found another explanation out of the rate.
  void hand_over(float flow) { rate_ -= flow; }
  /// Liquid that appeared, or vanished, to meet the masks is a sign of a flow.
  void note_appearance(float volume);

 private:
  void predict(float volume, Inflow inflow, float seconds);
  /// Returns the share of `innovation` that is believed.
  float correct(float innovation, float variance, float volume, Inflow inflow, float seconds);

  float rate_ = 0;
  float volume_variance_ = 0, covariance_ = 0, rate_variance_ = 0;
  float lasting_innovation_ = 0;
  float seconds_grossly_off_ = 0;
  float last_variance_ = 0;  // of the last frame's measurement
  Inflow last_inflow_;
  float owed_ = 0;  // less than a particle, which waits for the next frame
};

/// Adds particles inside each part, or takes its highest ones.
Particles change_volumes(Particles liquid, const std::vector<VolumeEvidence>& parts,
                         const std::vector<int>& changes, Vec3f up, ParticleSource& source);

}  // namespace meniscus
