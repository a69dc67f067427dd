#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/correction/outline_kernels.hpp"
#include "meniscus/reconstruct/meniscus/estimator/evidence.hpp"

namespace meniscus::inline tracking {

/// How the outlines' misfit lies along the flow.
struct Lead {
  float speed = 0;     ///< At which the drawn outlines spread, in h/s.
  float distance = 0;  ///< By which the seen ones are ahead of them, in h.
};
Lead lead_of(const std::vector<OutlineMatch>& matches, const Particles& liquid, Vec3f gravity);

/// Compares how far a heap's outlines spread with how far the solver moves them. In one frame that
/// may be less than a pixel, so it is added up until it tells.
class SpreadingGauge {
 public:
  /// Takes a frame's lead before it is corrected. Only `log_ratio`, `noise` and `log_viscosity` are
  /// filled in.
  Spreading add(Lead lead, float seconds, float log_viscosity);
  /// Takes the lead that is left after the corrections.
  void close(Lead lead) { left_ = lead.distance; }

 private:
  float foreseen_ = 0, seen_ = 0, left_ = 0;  // in h
  float at_unit_viscosity_ = 0;               // Σ foreseen·ν
};

}  // namespace meniscus::inline tracking
