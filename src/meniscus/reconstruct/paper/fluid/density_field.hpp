#pragma once

#include "meniscus/compute/buffer.hpp"
#include "meniscus/fluid/neighbour_kernels.hpp"

namespace meniscus::paper {

/// The particles' densities, and what the paper derives from them.
class DensityField {
 public:
  explicit DensityField(Device& device) : device_(device) {}

  /// The other calls hold for these particles, until they move.
  void measure(Span<const Vec3f> position, const NeighbourView& neighbours);

  /// ρᵢ/W(0), self included.
  const Buffer<float>& density() const { return density_; }
  /// The particle whose copy, or whose loss, leaves the least Σ|C|.
  int best_to_duplicate();
  int best_to_remove();
  /// Up to `count` of the best, from the highest index down. They are h or more apart, so that one
  /// hardly changes the others' costs.
  std::vector<int> several_best(bool to_duplicate, int count, const std::vector<Vec3f>& position);
  /// XSPH: vᵢ + λ·Σⱼ (vⱼ − vᵢ)·Q/ρⱼ.
  void apply_viscosity(float viscosity, Buffer<Vec3f>& velocity);
  /// Outward unit normals of the colour field, with Laplacian smoothing and an offset to `eye`.
  void find_normals(Vec3f eye, Buffer<Vec3f>& normal);

 private:
  int best_to_change(float change);

  Device& device_;
  Span<const Vec3f> position_;
  NeighbourView neighbours_;
  Buffer<float> density_{device_}, cost_{device_};
  Buffer<Vec3f> blended_{device_}, smoothed_{device_};
};

}  // namespace meniscus::paper
