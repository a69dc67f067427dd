#pragma once

// One substep of thick liquid. Viscosity and pressure are solved for together, since a creeping
// flow is the small difference between them and gravity. With xᵢⱼ = xⱼ − xᵢ, the travel u obeys
//   uᵢ = u*ᵢ + Σⱼ wᵢⱼ·xᵢⱼ·(10ν·dt·(uⱼ − uᵢ)·xᵢⱼ/r² − pᵢ − pⱼ) + the walls' grip and push.
// Viscous forces act along the line between two particles (Monaghan, 2005), so they do not brake a
// turning body, and a free surface bears no shear.

#include "meniscus/reconstruct/meniscus/solver/solver_kernels.hpp"

namespace meniscus::inline tracking {

/// Four neighbours, one in each lane.
struct FourBonds {
  Float4 x, y, z;    ///< wᵢⱼ·xᵢⱼ.
  Float4 stiffness;  ///< 10ν·dt/(wᵢⱼ·r²).
};

/// What stays the same for a particle through a substep's iterations.
struct StokesRow {
  Vec3f pull;  ///< u*, and the walls' grip times their travel.
  Vec3f wall_gradient;
  float own_weight;  ///< 1 and the walls' grip.
  float step_size;   ///< The travel that answers a force of 1.
  float excess;      ///< Of its density, as in `Constraint`.
};

struct SetUpStokes {
  Span<const int> neighbour, count;
  Solids before, after;
  Vec3f fall;
  float diffusion;  ///< ν·dt.
  ParticleArrays arrays;
  Span<FourBonds> bonds;
  Span<StokesRow> row;
  Span<Float4> guess, earlier_guess;  ///< (u, p).

  MENISCUS_HD void operator()(int i) const {
    const NeighbourRows pairs{neighbour, count};
    const Vec3f here = arrays.position[i], travel = xyz(arrays.travel[i]);
    Float4 values, xx, yy, zz, xy, xz, yz;
    for (int group = NeighbourRows::begin(i), last = pairs.end(i); group < last; ++group) {
      const auto [x, y, z] = pairs.offsets(group, arrays.position, here);
      const Float4 squared = x * x + y * y + z * z;
      const auto [value, weight] = wendland::at(squared);
      const FourBonds bond{
          x * weight, y * weight, z * weight,
          all_lanes(10 * diffusion) / (weight * squared + all_lanes(kNearlyNothing))};
      bonds[group] = bond;
      values = values + value;
      xx = xx + bond.x * bond.x * bond.stiffness;
      yy = yy + bond.y * bond.y * bond.stiffness;
      zz = zz + bond.z * bond.z * bond.stiffness;
      xy = xy + bond.x * bond.y * bond.stiffness;
      xz = xz + bond.x * bond.z * bond.stiffness;
      yz = yz + bond.y * bond.z * bond.stiffness;
    }
    const Wall wall = wall_at(here, before, after, arrays.clearance[i]);
    const float grip = diffusion * kNoSlipGrip * wall.density;
    arrays.density[i] = wendland::kPeak + sum_of_lanes(values) + wall.density;
    const float over = arrays.density[i] - 1;
    row[i] = {travel + fall + wall.travel * grip, wall.gradient, 1 + grip,
              1 / (1 + grip + largest_eigenvalue(sums(xx, yy, zz), sums(xy, xz, yz))),
              over * (over > 0 ? kStiffness : kGapClosed) - dot(wall.gradient, wall.travel)};
    guess[i] = earlier_guess[i] = extended(travel, arrays.pressure[i]);
  }

 private:
  // The shares of an excess of density, and of a lack of it, that a substep undoes.
  static constexpr float kStiffness = 0.3F, kGapClosed = 0.4F;
  static constexpr float kNearlyNothing = 1e-6F;

  // A bound on that of a symmetric matrix, from the mean and the spread of all three.
  MENISCUS_HD static float largest_eigenvalue(Vec3f diagonal, Vec3f others) {
    const float mean = (diagonal.x + diagonal.y + diagonal.z) / 3;
    const float spread =
        squared_norm(diagonal - Vec3f{mean, mean, mean}) + 2 * squared_norm(others);
    return mean + std::sqrt(2 * spread / 3);
  }
};

/// An iteration of the accelerated pseudo-transient method (Räss et al., 2022): a Jacobi step with
/// momentum on the travel, and a step on the pressure, which may not pull.
struct RelaxStokes {
  Span<const int> neighbour, count;
  Span<const FourBonds> bonds;
  Span<const StokesRow> row;
  float momentum;
  float bulk;  ///< The pressure that a violation of 1 adds.
  Span<const Float4> guess;
  Span<Float4> other_guess;  ///< The one before, which the next one replaces.

  MENISCUS_HD void operator()(int i) const {
    const NeighbourRows pairs{neighbour, count};
    const Float4 own = guess[i];
    const Vec3f travel = xyz(own);
    Float4 parting, force_x, force_y, force_z;
    for (int group = NeighbourRows::begin(i), last = pairs.end(i); group < last; ++group) {
      const auto other = [&](int k) { return guess[neighbour[4 * group + k]] - own; };
      const auto [ux, uy, uz, more_pressure] = transposed({other(0), other(1), other(2), other(3)});
      const FourBonds& bond = bonds[group];
      const Float4 stretch = ux * bond.x + uy * bond.y + uz * bond.z;
      const Float4 tension = stretch * bond.stiffness - more_pressure - all_lanes(2 * own[3]);
      parting = parting + stretch;
      force_x = force_x + bond.x * tension;
      force_y = force_y + bond.y * tension;
      force_z = force_z + bond.z * tension;
    }
    const StokesRow& terms = row[i];
    const Vec3f force = sums(force_x, force_y, force_z) + terms.pull - travel * terms.own_weight -
                        terms.wall_gradient * own[3];
    const float violation = terms.excess + dot(terms.wall_gradient, travel) - sum_of_lanes(parting);
    other_guess[i] = extended(travel + (travel - xyz(other_guess[i])) * momentum +
                                  force * (terms.step_size * (1 + momentum) * kRelaxation),
                              greater(own[3] + violation * bulk, 0.0F));
  }

  static constexpr float kRelaxation = 0.85F;  ///< Of the largest step that is sure to be stable.
};

struct TakeStokes {
  Span<const Float4> guess;
  ParticleArrays arrays;

  MENISCUS_HD void operator()(int i) const {
    arrays.travel[i] = extended(xyz(guess[i]), 0);
    arrays.pressure[i] = arrays.mean_pressure[i] = guess[i][3];
  }
};

}  // namespace meniscus::inline tracking
