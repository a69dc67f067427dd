#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/particle_source.hpp"
#include "meniscus/reconstruct/meniscus/pools/volume_evidence.hpp"

namespace meniscus {

/// The flow that the taps bring, in h³/s.
struct Inflow {
  float seen = 0, hidden = 0;
  float total() const { return seen + hidden; }
};

/// A Kalman filter on the liquid's volume and on the flow that no tap explains, such as a drain's.
/// The particles hold the volume, so the filter says only how to change it.
struct VolumeFilter {
  float rate = 0;  ///< In h³/s.
  float volume_variance = 0, covariance = 0, rate_variance = 0;
  float lasting_surplus = 0;  ///< The mean of the last few frames' innovations.
  float last_inflow = 0;
  float owed = 0;  ///< Less than a particle, which waits for the next frame.

  /// For liquid whose volume is known to `deviation`, and whose flow is not known at all.
  static VolumeFilter starting(float volume, float deviation);

  /// The particles to add to each part, or to take from it, after a frame of `seconds`.
  std::vector<int> update(const std::vector<VolumeEvidence>& parts, Inflow inflow, float seconds);

 private:
  void predict(float volume, Inflow inflow, float seconds);
};

/// Adds particles inside each part, or takes its highest ones.
Particles change_volumes(Particles liquid, const std::vector<VolumeEvidence>& parts,
                         const std::vector<int>& changes, Vec3f up, ParticleSource& source);

}  // namespace meniscus
