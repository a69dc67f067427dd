#pragma once

// Q is taken relative to its peak here, which cancels between the stiffness and the step.

#include "meniscus/fluid/neighbour_kernels.hpp"
#include "meniscus/reconstruct/paper/fluid/spiky.hpp"

namespace meniscus::paper {

struct PressureAndNormal {
  float pressure = 0;
  Vec3f normal;  ///< Σⱼ K·nᵢⱼ
};

/// Calls `visit(j, nᵢⱼ, r)` for the neighbours within a distance of 1.
template <class Visit>
MENISCUS_HD void for_each_direction(const NeighbourView& neighbours, Span<const Vec3f> position,
                                    int i, Visit&& visit) {
  const Span<const int> list = neighbours.of(i);
  for (int k = 0; k < list.size; ++k) {
    const Vec3f offset = position[i] - position[list[k]];
    const float distance = norm(offset);
    if (distance < 1) visit(list[k], offset * (1 / greater(distance, 1e-3F)), distance);
  }
}

struct MeasurePressure {
  NeighbourView neighbours;
  Span<const Vec3f> position;
  float rest_density, stiffness;
  Span<PressureAndNormal> state;

  MENISCUS_HD void operator()(int i) const {
    float density = 0;
    Vec3f normal;
    for_each_direction(neighbours, position, i, [&](int, Vec3f direction, float r) {
      density += spiky(r);
      normal += direction * ((7 - 6 * r) * r * r - 1);
    });
    state[i] = {stiffness * greater(density - rest_density, 0.0F), normal};
  }
};

struct RelievePressure {
  NeighbourView neighbours;
  Span<const Vec3f> position;
  Span<const PressureAndNormal> state;
  float cohesion, surface_tension;
  Span<Vec3f> move;

  MENISCUS_HD void operator()(int i) const {
    const PressureAndNormal own = state[i];
    Vec3f pressure, tension;
    float count = 0;
    for_each_direction(neighbours, position, i, [&](int j, Vec3f direction, float r) {
      pressure += direction * ((own.pressure + state[j].pressure) * 2 * (1 - r));
      tension += state[j].normal - own.normal;
      ++count;
    });
    move[i] =
        (pressure - own.normal * cohesion + tension * surface_tension) / greater(count / 2, 1.0F);
  }
};

}  // namespace meniscus::paper
