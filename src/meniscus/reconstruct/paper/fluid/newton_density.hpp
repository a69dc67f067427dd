#pragma once

#include "meniscus/compute/buffer.hpp"
#include "meniscus/reconstruct/paper/fluid/newton_density_kernels.hpp"

namespace meniscus::paper {

struct NewtonOptions {
  float relaxation = 0.0025F;         ///< ε, in 1/h².
  float artificial_pressure = 0.01F;  ///< λₛ, in h².
  float tolerance = 0.01F;            ///< The share of the residual at which the solve stops.
  int iterations = 3;                 ///< The most conjugate-gradient iterations in a step.
};

/// The density step of Richter, Orosco and Yip (CVPR 2022): with Cᵢ = ρᵢ/ρ₀ − 1 and its Jacobian J,
/// Δp = −Jᵀ(JJᵀ + εI)⁻¹C, plus Monaghan's artificial pressure. The system is solved by conjugate
/// gradients with Jacobi's preconditioner, and JJᵀ is never formed.
class NewtonDensity {
 public:
  NewtonDensity(Device& device, const NewtonOptions& options)
      : device_(device), options_(options) {}

  /// Each particle's Δp, valid until the next call.
  Span<const Vec3f> step(Span<const Vec3f> position, const NeighbourView& neighbours);

 private:
  Vec3f centroid(Span<const Vec3f> position);

  Device& device_;
  NewtonOptions options_;
  Buffer<Float4> centred_{device_}, own_gradient_{device_}, moments_{device_}, motion_{device_};
  Buffer<float> coupling_{device_}, inverse_diagonal_{device_};
  Buffer<float> residual_{device_}, direction_{device_}, terms_{device_};
  Buffer<Vec3f> move_{device_};
};

}  // namespace meniscus::paper
