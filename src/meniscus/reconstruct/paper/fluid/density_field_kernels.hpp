#pragma once

#include "meniscus/fluid/neighbour_kernels.hpp"
#include "meniscus/reconstruct/paper/fluid/spiky.hpp"

namespace meniscus::paper {

struct SumDensity {
  NeighbourView neighbours;
  Span<const Vec3f> position;
  Span<float> density;

  MENISCUS_HD void operator()(int i) const {
    const Span<const int> list = neighbours.of(i);
    float sum = 1;
    for (int k = 0; k < list.size; ++k) sum += poly6(squared_norm(position[i] - position[list[k]]));
    density[i] = sum;
  }
};

/// How Σ|C| changes if particle i is copied (`change` is 1) or removed (−1).
struct CostOfChange {
  NeighbourView neighbours;
  Span<const Vec3f> position;
  Span<const float> density;
  float change;
  Span<float> cost;

  MENISCUS_HD static float error(float density) { return std::abs(density_constraint(density)); }

  MENISCUS_HD void operator()(int i) const {
    float sum = (1 + change) * error(density[i] + 1) - error(density[i]);
    const Span<const int> list = neighbours.of(i);
    for (int k = 0; k < list.size; ++k) {
      const int j = list[k];
      const float share = poly6(squared_norm(position[i] - position[j]));
      sum += error(density[j] + change * share) - error(density[j]);
    }
    cost[i] = sum;
  }
};

struct BlendVelocities {
  NeighbourView neighbours;
  Span<const Vec3f> position, velocity;
  Span<const float> density;
  float viscosity;
  Span<Vec3f> blended;

  MENISCUS_HD void operator()(int i) const {
    Vec3f sum;
    const Span<const int> list = neighbours.of(i);
    for (int k = 0; k < list.size; ++k) {
      const int j = list[k];
      sum += (velocity[j] - velocity[i]) * (spiky(norm(position[i] - position[j])) / density[j]);
    }
    blended[i] = velocity[i] + sum * (viscosity * static_cast<float>(kSpikyPeak));
  }
};

/// Laplacian smoothing with Yu and Turk's kernel, 1 − r³.
struct SmoothPositions {
  static constexpr float kWeight = 0.2F;  ///< λₗ

  NeighbourView neighbours;
  Span<const Vec3f> position;
  Span<Vec3f> smoothed;

  MENISCUS_HD void operator()(int i) const {
    Vec3f sum;
    float total = 1;
    const Span<const int> list = neighbours.of(i);
    for (int k = 0; k < list.size; ++k) {
      const Vec3f offset = position[list[k]] - position[i];
      const float r = norm(offset), weight = greater(1 - r * r * r, 0.0F);
      sum += offset * weight;
      total += weight;
    }
    smoothed[i] = position[i] + sum * (kWeight / total);
  }
};

struct ColourFieldNormals {
  static constexpr float kOffset = 0.2F;  ///< λ_c

  NeighbourView neighbours;
  Span<const Vec3f> position, smoothed;
  Span<const float> density;
  Vec3f eye;
  Span<Vec3f> normal;

  MENISCUS_HD void operator()(int i) const {
    const Vec3f at = position[i] + normalized(eye - smoothed[i]) * kOffset;
    const auto descent = [&](int j) {  // −∇W/ρⱼ, less its constant factor
      const Vec3f offset = at - smoothed[j];
      const float q = greater(1 - squared_norm(offset), 0.0F);
      return offset * (q * q / density[j]);
    };
    Vec3f sum = descent(i);
    const Span<const int> list = neighbours.of(i);
    for (int k = 0; k < list.size; ++k) sum += descent(list[k]);
    normal[i] = normalized(sum);
  }
};

}  // namespace meniscus::paper
