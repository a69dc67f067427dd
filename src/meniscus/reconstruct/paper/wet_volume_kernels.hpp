#pragma once

#include "meniscus/compute/random.hpp"
#include "meniscus/core/constants.hpp"
#include "meniscus/fluid/neighbour_kernels.hpp"
#include "meniscus/fluid/smoothing.hpp"
#include "meniscus/fluid/solids.hpp"

namespace meniscus {

struct InvertDensity {
  GridView grid;
  Span<const Vec3f> position;
  Span<float> inverse_density;

  MENISCUS_HD void operator()(int i) const {
    float density = 0;
    grid.for_each_within(position[i], 1,
                         [&](int, Vec3f, float squared) { density += poly6(squared); });
    inverse_density[i] = 1 / density;
  }
};

/// The colour field is c = Σᵢ Wᵢ/ρᵢ, so the wet volume is Σᵢ (1/ρᵢ)·∫ Wᵢ·[c ≥ ½]/c. Each particle
/// samples its own integral at the radii that split its kernel into equal shares.
struct ShareWetVolume {
  GridView grid;
  Solids solid;
  Span<const Vec3f> position;
  Span<const float> inverse_density;
  Span<float> volume;

  MENISCUS_HD void operator()(int i) const {
    constexpr int kShells = 6;
    constexpr float kShellRadius[kShells] = {0.242F, 0.365F, 0.453F, 0.534F, 0.620F, 0.739F};
    Random random = Random{}.fork(i);
    float share = 0;
    for (const float radius : kShellRadius) {
      const Vec3f offset = normalized(random.in_cube()) * radius;
      for (int side = -1; side <= 1; side += 2) {
        const Vec3f x = position[i] + offset * static_cast<float>(side);
        if (solid.distance(x) < 0) continue;
        float colour = 0;
        grid.for_each_within(x, 1, [&](int j, Vec3f, float squared) {
          colour += poly6(squared) * inverse_density[j];
        });
        if (colour >= 0.5F) share += 1 / colour;
      }
    }
    volume[i] = share * inverse_density[i] / static_cast<float>(2 * kShells * kPoly6Peak);
  }
};

}  // namespace meniscus
