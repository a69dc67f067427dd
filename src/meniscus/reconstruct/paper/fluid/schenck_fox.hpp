#pragma once

#include "meniscus/compute/buffer.hpp"
#include "meniscus/reconstruct/paper/fluid/schenck_fox_kernels.hpp"

namespace meniscus::paper {

struct SchenckFoxOptions {
  float cohesion = 0.05F;     ///< α_c
  float surface_tension = 0;  ///< α_s
};

/// The position constraints of Schenck and Fox, "SPNets" (CoRL 2018): one Jacobi step of pressure,
/// cohesion and surface tension.
class SchenckFox {
 public:
  SchenckFox(Device& device, const SchenckFoxOptions& options)
      : device_(device), options_(options) {}

  /// Each particle's Δp, valid until the next call.
  Span<const Vec3f> step(Span<const Vec3f> position, const NeighbourView& neighbours);

 private:
  Device& device_;
  SchenckFoxOptions options_;
  Buffer<PressureAndNormal> state_{device_};
  Buffer<Vec3f> move_{device_};
};

}  // namespace meniscus::paper
