#pragma once

// A one-sided density step after Macklin and Müller, "Position Based Fluids" (2013): with
// Cᵢ = max(ρᵢ/ρ₀ − 1, 0) and gᵢⱼ = ∇W(pᵢ − pⱼ)/ρ₀, λᵢ = −Cᵢ/(|Σⱼgᵢⱼ|² + Σⱼ|gᵢⱼ|²) and
// Δpᵢ = Σⱼ(λᵢ + λⱼ)·gᵢⱼ. Only crowded particles push, so surfaces are not squeezed.

#include "meniscus/core/constants.hpp"
#include "meniscus/fluid/neighbour_kernels.hpp"
#include "meniscus/fluid/smoothing.hpp"
#include "meniscus/fluid/solid.hpp"
#include "meniscus/reconstruct/meniscus/site.hpp"

namespace meniscus {

MENISCUS_HD inline Vec3f relative_density_gradient(Vec3f offset) {
  const float q = greater(1 - squared_norm(offset), 0.0F);
  return offset * (static_cast<float>(-6 / kRestDensity) * q * q);
}

struct MeasureCrowding {
  NeighbourView neighbours;
  Span<const Vec3f> position;
  Span<float> multiplier;

  MENISCUS_HD void operator()(int i) const {
    const Span<const int> near = neighbours.of(i);
    float density = 1;
    for (int k = 0; k < near.size; ++k)
      density += poly6(squared_norm(position[i] - position[near[k]]));
    const float excess = density / static_cast<float>(kRestDensity) - 1;
    multiplier[i] = 0;
    if (excess <= 0) return;
    Vec3f own;
    float stiffness = 0.1F;  // damps the step
    for (int k = 0; k < near.size; ++k) {
      const Vec3f gradient = relative_density_gradient(position[i] - position[near[k]]);
      own += gradient;
      stiffness += squared_norm(gradient);
    }
    multiplier[i] = -excess / (stiffness + squared_norm(own));
  }
};

struct RelieveCrowding {
  NeighbourView neighbours;
  Span<const Vec3f> position;
  Span<const float> multiplier;
  SolidView solid;
  Span<Site> sites;

  MENISCUS_HD void operator()(int i) const {
    // The masks fix an outline; pushing it would swell a stream that many cameras see.
    if (sites[i].rank == Site::kOutline) return;
    const Span<const int> near = neighbours.of(i);
    Vec3f step;
    for (int k = 0; k < near.size; ++k) {
      const float push = multiplier[i] + multiplier[near[k]];
      if (push != 0) step += relative_density_gradient(position[i] - position[near[k]]) * push;
    }
    if (step == Vec3f{}) return;
    const SolidView::Probe wall = solid.probe(position[i]);
    if (wall.distance < static_cast<float>(kSphereRadius)) {
      step -= wall.normal * lesser(dot(step, wall.normal), 0.0F);
    }
    const float length = norm(step), longest = lesser(wall.distance, 0.2F);
    sites[i].position = position[i] + (length > longest ? step * (longest / length) : step);
  }
};

}  // namespace meniscus
