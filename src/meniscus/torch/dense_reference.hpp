#pragma once

// The paper's density step and silhouette loss on dense LibTorch tensors: the oracle for the
// engine's results and the baseline for its speed. They share no code with it. Lengths are in h.

#include <vector>

#include "meniscus/core/scene.hpp"

namespace meniscus::dense {

enum class Jacobian {
  /// Written out, in float32, as the authors' solver has it.
  formula,
  /// From autograd, a row at a time, in float64.
  autograd,
};

/// Δp = −Jᵀ(JJᵀ + εI)⁻¹C plus the artificial pressure, through an N × N inverse.
std::vector<Vec3d> density_step(const std::vector<Vec3f>& position, double relaxation,
                                double artificial_pressure, Jacobian jacobian);

struct SphereModel {
  double radius = 0, far = 0, blending = 0, loss_epsilon = 0;
};

struct Silhouette {
  double loss = 0;  ///< SMAPE, the mean over the image.
  double covered_pixels = 0;
  /// Of the summed loss, by autograd, over the number of pixels where the sphere shows.
  std::vector<Vec3d> gradient;
};

/// Meets every pixel's ray with every sphere.
Silhouette silhouette(const std::vector<Vec3f>& position, const Camera& camera, const Mask& mask,
                      const DepthMap& occlusion, const SphereModel& model);

}  // namespace meniscus::dense
