#pragma once

// One substep of the solver. Velocities are held as travel: the distance covered in a substep.

#include "meniscus/fluid/neighbour_kernels.hpp"
#include "meniscus/reconstruct/meniscus/solver/depths.hpp"
#include "meniscus/reconstruct/meniscus/solver/pairs.hpp"
#include "meniscus/reconstruct/meniscus/solver/walls.hpp"

namespace meniscus::inline tracking {

/// A particle's density constraint: `excess` + Σⱼ∇Wᵢⱼ·(uᵢ − uⱼ) + ∇W_wall·uᵢ ≤ 0 for the travel u.
struct alignas(64) Constraint {
  Float4 own_gradient;  ///< (Σⱼ∇Wᵢⱼ + ∇W_wall, 0).
  Float4 free_travel;   ///< (What it would travel without pressure, 0).
  /// (x, 1), where x is from a point nearby, which keeps the sums below exact enough.
  Float4 place;
  float excess;
  float step_size;  ///< The pressure that answers a violation of 1.
};

/// What is the same for all particles in a substep.
struct SubstepTerms {
  Vec3f fall, up;       ///< Gravity·dt², and the unit vector against it.
  float smoothing = 0;  ///< 2ν·dt, since ∇²u is 2·Σⱼ wᵢⱼ·(uⱼ − uᵢ).
  float grip = 0;       ///< How hard a wall drags, against liquid in its place.
  float stiffness = 0;  ///< The share of an excess of density that is undone.
  float mean_gain = 0;  ///< How fast the mean pressure follows the pressure.
};

struct ParticleArrays {
  Span<Vec3f> position;
  Span<Float4> travel;
  Span<float> pressure, mean_pressure, density, clearance, exposure;
  Span<const float> weightless_under;
  Span<Float4> guess;  ///< (p·x, p).
  Vec3f origin;
};

struct LoadParticles {
  Span<const Particle> particles;
  float dt;
  ParticleArrays arrays;

  MENISCUS_HD void operator()(int i) const {
    const Particle& particle = particles[i];
    arrays.position[i] = particle.position;
    arrays.travel[i] = extended(particle.velocity * dt, 0);
    arrays.pressure[i] = particle.pressure * (dt * dt);
    arrays.mean_pressure[i] = particle.mean_pressure * (dt * dt);
    arrays.density[i] = particle.density;
    arrays.clearance[i] = particle.clearance;
    arrays.exposure[i] = particle.exposure;
    arrays.guess[i] = extended(particle.position - arrays.origin, 1) * arrays.mean_pressure[i];
  }
};

struct StoreParticles {
  ParticleArrays arrays;
  float dt;
  Span<Particle> particles;

  MENISCUS_HD void operator()(int i) const {
    Particle& particle = particles[i];
    particle.position = arrays.position[i];
    particle.velocity = xyz(arrays.travel[i]) / dt;
    particle.pressure = arrays.pressure[i] / (dt * dt);
    particle.density = arrays.density[i];
    particle.clearance = arrays.clearance[i];
    particle.exposure = arrays.exposure[i];
    particle.mean_pressure = arrays.mean_pressure[i] / (dt * dt);
  }
};

// As ∇Wᵢⱼ = wᵢⱼ·(xⱼ − xᵢ), both halves of an iteration are one weighted sum of four numbers:
//   Σⱼ pⱼ∇Wᵢⱼ = Σⱼ wᵢⱼ·pⱼxⱼ − xᵢ·Σⱼ wᵢⱼ·pⱼ        from each particle's (p·x, p), and
//   Σⱼ ∇Wᵢⱼ·uⱼ = Σⱼ wᵢⱼ·(xⱼ·uⱼ) − xᵢ·Σⱼ wᵢⱼ·uⱼ    from its (u, −x·u).
// Sleeping particles come first in the arrays, so these kernels count from `first`.

/// Measures the density, and applies gravity and viscosity.
struct SetUpConstraints {
  int first;
  NeighbourRows rows;
  Pairs pairs;
  Solids before, after;
  SubstepTerms terms;
  ParticleArrays arrays;
  Span<Constraint> constraint;

  MENISCUS_HD void operator()(int k) const {
    set_up(first + k, pairs.weigh(first + k, rows, arrays.position));
  }
  void run_avx2(int begin, int end) const {
    for (int i = first + begin; i < first + end; ++i)
      set_up(i, pairs.weigh_avx2(i, rows, arrays.position));
  }

 private:
  MENISCUS_HD void set_up(int i, const Neighbourhood& around) const {
    const Vec3f here = arrays.position[i], travel = xyz(arrays.travel[i]);
    const Wall wall = wall_at(here, before, after, arrays.clearance[i]);
    const float density = wendland::kPeak + around.density + wall.density;
    const Vec3f own_gradient = around.gradient + wall.gradient;

    Vec3f free_travel = travel;
    if (terms.smoothing > 0) {
      const float grip = wall.density * terms.grip, coupling = around.weight + grip;
      const Vec3f lag = xyz(pairs.sum(i, arrays.travel)) + wall.travel * grip - travel * coupling;
      free_travel += lag * lesser(terms.smoothing, 1 / greater(coupling, 1.0F));
    }
    // The weight fades over 1h, since a sudden end would sort the particles into layers.
    const float weight = clamped(dot(here, terms.up) - arrays.weightless_under[i] + 0.5F,
                                 density < kSprayDensity ? 1.0F : 0.0F, 1.0F);
    const float over = density - 1 + kSwelling * arrays.mean_pressure[i];
    const float excess =
        clamped(over, 0.0F, kLargestExcess) * terms.stiffness + lesser(over, 0.0F) * kGapClosed;
    // Crowded particles answer much the same violation, so each may answer less of it.
    const float crowding = greater(density, 1.0F);
    const float diagonal = squared_norm(own_gradient) + around.squared_gradients + kLeastDiagonal;
    const Float4 place = extended(here - arrays.origin, 1);
    constraint[i] = {extended(own_gradient, 0), extended(free_travel + terms.fall * weight, 0),
                     place, excess - dot(wall.gradient, wall.travel),
                     kRelaxation / (diagonal * crowding * crowding)};
    arrays.density[i] = density;
    arrays.exposure[i] = wall.density > 0 ? 0 : squared_norm(around.gradient);

    // A few iterations cannot find a pool's weight, so they start near the pressure's running mean.
    const float swing = arrays.pressure[i] - arrays.mean_pressure[i];
    arrays.mean_pressure[i] += swing * terms.mean_gain;
    arrays.pressure[i] = greater(arrays.mean_pressure[i] + swing * kSwingKept, 0.0F);
    arrays.guess[i] = place * arrays.pressure[i];
  }

  static constexpr float kRelaxation = 0.4F;      // of Jacobi's step; from 0.5 it can diverge
  static constexpr float kLeastDiagonal = 0.02F;  // in 1/h², for a particle that is nearly alone
  static constexpr float kLargestExcess = 0.3F;   // undoing more at once would throw particles out
  static constexpr float kGapClosed = 0.4F;       // in a substep; closing all of it makes a rattle
  // The solver oscillates if this and the stiffness add up to more than 1.
  static constexpr float kSwingKept = 0.3F;

  // The density is aimed this much lower for each h² of pressure·dt², which makes up for particles
  // that the pressure pushes into walls and crevices.
  static constexpr float kSwelling = 0.6F;
};

/// uᵢ = u*ᵢ − Σⱼ(pᵢ + pⱼ)∇Wᵢⱼ − pᵢ∇W_wall.
struct ApplyPressure {
  int first;
  Pairs pairs;
  Span<const Constraint> constraint;
  Span<const Float4> guess;
  Span<Float4> travel;  ///< (u, −x·u).

  MENISCUS_HD void operator()(int k) const {
    const int i = first + k;
    const Constraint& own = constraint[i];
    const Float4 sum = pairs.sum(i, guess);
    const Float4 u =
        (own.free_travel - own.own_gradient * guess[i].fourth()) + (own.place * sum.fourth() - sum);
    travel[i] = u - (own.place * u).total() * Float4::of(0, 0, 0, 1);
  }
};

/// A Jacobi step on the pressure, which may not pull, with Nesterov's momentum.
struct UpdatePressure {
  int first;
  Pairs pairs;
  Span<const Constraint> constraint;
  Span<const Float4> travel;
  float momentum;
  Span<float> pressure;
  Span<Float4> guess;

  MENISCUS_HD void operator()(int k) const {
    const int i = first + k;
    const Constraint& own = constraint[i];
    const float violation = own.excess + sum_of_lanes(crowding_terms(i));
    const float next = greater(0.0F, guess[i][3] + violation * own.step_size);
    guess[i] = own.place * (next + (next - pressure[i]) * momentum);
    pressure[i] = next;
  }
  /// The same for four particles at once, since each step here waits for the one before.
  void run_avx2(int begin, int end) const {
    for (; begin + 4 <= end; begin += 4) {
      const int i = first + begin;
      const auto lanes = [&](const auto& of) {
        return Float4::of(of(i), of(i + 1), of(i + 2), of(i + 3));
      };
      const auto [a, b, c, d] = transposed(
          {crowding_terms(i), crowding_terms(i + 1), crowding_terms(i + 2), crowding_terms(i + 3)});
      const Float4 violation =
          lanes([&](int j) { return constraint[j].excess; }) + ((a + b) + (c + d));
      const Float4 pushing = lanes([&](int j) { return guess[j][3]; }) +
                             violation * lanes([&](int j) { return constraint[j].step_size; });
      const Float4 next = pushing.where_positive(pushing);
      const Float4 ahead = next + (next - lanes([&](int j) { return pressure[j]; })) * momentum;
#pragma GCC unroll 4
      for (int k = 0; k < 4; ++k) {
        guess[i + k] = constraint[i + k].place * ahead[k];
        pressure[i + k] = next[k];
      }
    }
    for (; begin < end; ++begin) (*this)(begin);
  }

 private:
  MENISCUS_HD Float4 crowding_terms(int i) const {
    return constraint[i].own_gradient * travel[i] + constraint[i].place * pairs.sum(i, travel);
  }
};

/// Takes the mean of a particle's travel and its neighbours'. The fourth lane is a weight.
struct SmoothTravel {
  Span<const int> neighbour, count;
  Span<const Float4> rough;
  Span<Float4> smooth;

  MENISCUS_HD void operator()(int i) const {
    Float4 sum = rough[i];
    for (int k = 0; k < lesser(count[i], kMostNeighbours); ++k)
      sum = sum + rough[neighbour[i * kNeighbourStride + k]];
    smooth[i] = sum * (1 / sum[3]);
  }
};

/// Moves a particle by its travel. It slides along the walls that it meets, in each container's
/// own frame, so that neither a fast particle nor a fast wall can pass through the other.
struct MoveParticles {
  /// The least distance from a solid, in h. Pressure keeps most particles twice as far.
  static constexpr float kWallMargin = 0.1F;
  Solids before, after;
  float kept_travel;  ///< 1, or 0 to leave the liquid at rest.
  float wall_travel;  ///< The most that any part of a container moves.
  ParticleArrays arrays;

  MENISCUS_HD void operator()(int i) const {
    const Vec3f from = arrays.position[i];
    Vec3f travel = xyz(arrays.travel[i]);
    arrays.clearance[i] -= norm(travel) + wall_travel;
    if (arrays.clearance[i] < kWallMargin) {
      Vec3f to = from + travel;
      for (int c = 0; c < after.count; ++c) {
        to = after.each[c].slide(before.each[c].carry(from, after.each[c]), to, kWallMargin);
      }
      travel = to - from;
      arrays.clearance[i] = kWallMargin;
    }
    arrays.position[i] = from + travel;
    arrays.travel[i] = extended(travel * kept_travel, 0);
  }
};

struct FinishSubstep {
  ApplyPressure apply;
  MoveParticles move;

  MENISCUS_HD void operator()(int k) const {
    apply(k);
    move(apply.first + k);
  }
};

}  // namespace meniscus::inline tracking
