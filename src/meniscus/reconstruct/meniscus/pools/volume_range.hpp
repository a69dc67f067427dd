#pragma once

#include <utility>
#include <vector>

#include "meniscus/reconstruct/meniscus/pools/volume_evidence.hpp"
#include "meniscus/reconstruct/meniscus/streams/inflow.hpp"

namespace meniscus {

/// How sure the volume is. The filter's own variance would not do: it shrinks with every frame,
/// while a mask that is too wide, or a depth that was guessed, stays wrong. Volumes are in h³.
class VolumeRange {
 public:
  VolumeRange() = default;
  /// `pixel` is the size of a mask's own pixel, in h, and `millimetre` that of 1 mm.
  VolumeRange(const std::vector<PoolReading>& pools, float other_volume, bool sees_depth,
              float pixel, float millimetre);

  /// The doubt grows with what flows, and falls to what this frame's evidence allows.
  void update(const std::vector<VolumeEvidence>& parts, Inflow inflow, float rate, float seconds);

  /// Holds the true volume nine times in ten. `in_flight` is the part of `volume` that is in the
  /// air, and `misfit` the share of masks and particles that disagreed.
  std::pair<float, float> around(float volume, float in_flight, float misfit) const;

 private:
  float level_deviation(float area, float noise) const;

  float deviation_ = 0;
  float hidden_room_ = 0;           // under a level that has not yet been seen
  float shape_deviation_ = 0;       // as a share, for liquid that has no level
  float pixel_ = 0, meniscus_ = 0;  // in h
  float likely_excess_ = 0;         // as a share
  float missing_inflow_ = 0;        // what taps delivered and the particles do not hold
  float last_volume_ = 0;
};

}  // namespace meniscus
