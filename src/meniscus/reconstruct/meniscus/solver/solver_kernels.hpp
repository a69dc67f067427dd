#pragma once

// One substep of the solver. Velocities are held as travel: the distance covered in a substep.

#include "meniscus/fluid/neighbour_kernels.hpp"
#include "meniscus/reconstruct/meniscus/solver/float4.hpp"
#include "meniscus/reconstruct/meniscus/solver/walls.hpp"

namespace meniscus::inline tracking {

/// The room for a particle's neighbours. ListNeighbours needs the last 8 for itself.
constexpr int kNeighbourStride = 56, kMostNeighbours = kNeighbourStride - 8;

/// Each particle's neighbours in groups of four, with the kernel's weights wᵢⱼ.
struct PairView {
  Span<const int> neighbour;
  Span<const int> count;
  Span<Float4> weight;

  MENISCUS_HD int begin(int i) const { return i * (kNeighbourStride / 4); }
  MENISCUS_HD int end(int i) const {
    return begin(i) + (lesser(count[i], kMostNeighbours) + 3) / 4;
  }

  struct Offsets {
    Float4 x, y, z;
  };
  /// From a place to each particle of a group.
  MENISCUS_HD Offsets offsets(int group, Span<const Vec3f> position, Vec3f from) const {
    const auto other = [&](int k) -> const Vec3f& { return position[neighbour[4 * group + k]]; };
    const Vec3f &a = other(0), &b = other(1), &c = other(2), &d = other(3);
    return {Float4::of(a.x, b.x, c.x, d.x) - all_lanes(from.x),
            Float4::of(a.y, b.y, c.y, d.y) - all_lanes(from.y),
            Float4::of(a.z, b.z, c.z, d.z) - all_lanes(from.z)};
  }

  /// A group's values, each times its weight.
  MENISCUS_HD Float4 weighted(int group, Float4 w, Span<const Float4> value) const {
    const int k = 4 * group;
    return (value[neighbour[k]] * w[0] + value[neighbour[k + 1]] * w[1]) +
           (value[neighbour[k + 2]] * w[2] + value[neighbour[k + 3]] * w[3]);
  }
  /// Σⱼ wᵢⱼ·valueⱼ.
  MENISCUS_HD Float4 sum(int i, Span<const Float4> value) const {
    Float4 total;
    for (int group = begin(i), last = end(i); group < last; ++group) {
      total = total + weighted(group, weight[group], value);
    }
    return total;
  }
};

/// A particle's density constraint: `excess` + Σⱼ∇Wᵢⱼ·(uᵢ − uⱼ) + ∇W_wall·uᵢ ≤ 0 for the travel u.
struct Constraint {
  Vec3f own_gradient;  ///< Σⱼ∇Wᵢⱼ + ∇W_wall.
  Vec3f free_travel;   ///< What it would travel without pressure.
  Vec3f place;  ///< Its position from a point nearby, which keeps the sums below exact enough.
  float excess;
  float step_size;  ///< The pressure that answers a violation of 1.
};

/// What is the same for all particles in a substep.
struct SubstepTerms {
  Vec3f fall;           ///< Gravity·dt².
  float smoothing = 0;  ///< 2ν·dt, since ∇²u is 2·Σⱼ wᵢⱼ·(uⱼ − uᵢ).
  float grip = 0;       ///< How hard a wall drags, against liquid in its place.
  float stiffness = 0;  ///< The share of an excess of density that is undone.
  float mean_gain = 0;  ///< How fast the mean pressure follows the pressure.
};

struct ParticleArrays {
  Span<Vec3f> position;
  Span<Float4> travel;
  Span<float> pressure, mean_pressure, density, clearance;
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
    particle.mean_pressure = arrays.mean_pressure[i] / (dt * dt);
  }
};

// As ∇Wᵢⱼ = wᵢⱼ·(xⱼ − xᵢ), both halves of an iteration are one weighted sum of four numbers:
//   Σⱼ pⱼ∇Wᵢⱼ = Σⱼ wᵢⱼ·pⱼxⱼ − xᵢ·Σⱼ wᵢⱼ·pⱼ        from each particle's (p·x, p), and
//   Σⱼ ∇Wᵢⱼ·uⱼ = Σⱼ wᵢⱼ·(xⱼ·uⱼ) − xᵢ·Σⱼ wᵢⱼ·uⱼ    from its (u, x·u).

/// Measures the density, and applies gravity and viscosity.
struct SetUpConstraints {
  PairView pairs;
  Solids before, after;
  SubstepTerms terms;
  Vec3f origin;
  ParticleArrays arrays;
  Span<Constraint> constraint;
  Span<Float4> guess;  ///< (p·x, p).

  MENISCUS_HD void operator()(int i) const {
    const Vec3f here = arrays.position[i], travel = xyz(arrays.travel[i]);
    Float4 values, weights, squares, toward_x, toward_y, toward_z, flow;
    for (int group = pairs.begin(i), last = pairs.end(i); group < last; ++group) {
      const auto [x, y, z] = pairs.offsets(group, arrays.position, here);
      const Float4 squared = x * x + y * y + z * z;
      const auto [value, weight] = wendland::at(squared);
      pairs.weight[group] = weight;
      values = values + value;
      weights = weights + weight;
      squares = squares + weight * weight * squared;
      toward_x = toward_x + weight * x;
      toward_y = toward_y + weight * y;
      toward_z = toward_z + weight * z;
      flow = flow + pairs.weighted(group, weight, arrays.travel);
    }
    const Wall wall = wall_at(here, before, after, arrays.clearance[i]);
    const float density = wendland::kPeak + sum_of_lanes(values) + wall.density;
    const Vec3f own_gradient = sums(toward_x, toward_y, toward_z) + wall.gradient;

    const float grip = wall.density * terms.grip, coupling = sum_of_lanes(weights) + grip;
    const Vec3f lag = xyz(flow) + wall.travel * grip - travel * coupling;
    const Vec3f viscous = lag * lesser(terms.smoothing, 1 / greater(coupling, 1.0F));
    const float over = density - 1 + kSwelling * arrays.mean_pressure[i];
    const float excess =
        over > 0 ? lesser(over, kLargestExcess) * terms.stiffness : over * kGapClosed;
    // Crowded particles answer much the same violation, so each may answer less of it.
    const float crowding = greater(density, 1.0F);
    const float diagonal = squared_norm(own_gradient) + sum_of_lanes(squares) + kLeastDiagonal;
    constraint[i] = {own_gradient, travel + viscous + terms.fall, here - origin,
                     excess - dot(wall.gradient, wall.travel),
                     kRelaxation / (diagonal * crowding * crowding)};
    arrays.density[i] = density;

    // A few iterations cannot find the weight of a deep pool, so they start near its running mean.
    const float swing = arrays.pressure[i] - arrays.mean_pressure[i];
    arrays.mean_pressure[i] += swing * terms.mean_gain;
    arrays.pressure[i] = greater(arrays.mean_pressure[i] + swing * kSwingKept, 0.0F);
    guess[i] = extended(here - origin, 1) * arrays.pressure[i];
  }

 private:
  static constexpr float kRelaxation = 0.4F;      // of Jacobi's step; from 0.5 it can diverge
  static constexpr float kLeastDiagonal = 0.02F;  // in 1/h², for a particle that is nearly alone
  static constexpr float kLargestExcess = 0.3F;   // undoing more at once would throw particles out
  static constexpr float kGapClosed = 0.4F;       // in a substep; closing all of it makes a rattle
  // The solver oscillates if this and the stiffness add up to more than 1.
  static constexpr float kSwingKept = 0.3F;

  // The density is aimed this much lower for each h² of pressure·dt², which makes up for particles
  // that a deep pool presses into walls and crevices.
  static constexpr float kSwelling = 0.6F;
};

/// uᵢ = u*ᵢ − Σⱼ(pᵢ + pⱼ)∇Wᵢⱼ − pᵢ∇W_wall.
struct ApplyPressure {
  PairView pairs;
  Span<const Constraint> constraint;
  Span<const Float4> guess;
  Span<Float4> travel;  ///< (u, x·u).

  MENISCUS_HD void operator()(int i) const {
    const Constraint& own = constraint[i];
    const Float4 sum = pairs.sum(i, guess);
    const Vec3f u =
        own.free_travel - own.own_gradient * guess[i][3] - (xyz(sum) - own.place * sum[3]);
    travel[i] = extended(u, dot(own.place, u));
  }
};

/// A Jacobi step on the pressure, which may not pull, with Nesterov's momentum.
struct UpdatePressure {
  PairView pairs;
  Span<const Constraint> constraint;
  Span<const Float4> travel;
  float momentum;
  Span<float> pressure;
  Span<Float4> guess;

  MENISCUS_HD void operator()(int i) const {
    const Constraint& own = constraint[i];
    const Float4 sum = pairs.sum(i, travel);
    const float violation =
        own.excess + dot(own.own_gradient, xyz(travel[i])) - (sum[3] - dot(own.place, xyz(sum)));
    const float pushing = guess[i][3] + violation * own.step_size;
    const float next = (pushing + std::abs(pushing)) / 2;  // at least 0, without a branch
    guess[i] = extended(own.place, 1) * (next + (next - pressure[i]) * momentum);
    pressure[i] = next;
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

}  // namespace meniscus::inline tracking
