#pragma once

// One substep of the solver. Velocities are held as travel: the distance covered in a substep.

#include "meniscus/fluid/neighbour_kernels.hpp"
#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/solver/float4.hpp"
#include "meniscus/reconstruct/meniscus/solver/wendland.hpp"

namespace meniscus {

/// The room for a particle's neighbours. ListNeighbours needs the last 8 for itself.
constexpr int kNeighbourStride = 64, kMostNeighbours = kNeighbourStride - 8;

/// Each particle's neighbours, and the kernel's gradient towards each.
struct PairView {
  Span<const int> neighbour;
  Span<const int> count;
  Span<Float4> gradient;

  MENISCUS_HD int begin(int i) const { return i * kNeighbourStride; }
  MENISCUS_HD int end(int i) const { return begin(i) + lesser(count[i], kMostNeighbours); }
};

/// A particle's density constraint: `excess` + Σⱼ∇Wᵢⱼ·(uᵢ − uⱼ) + ∇W_wall·uᵢ ≤ 0 for the travel u.
struct Constraint {
  Float4 own_gradient;  ///< Σⱼ∇Wᵢⱼ + ∇W_wall.
  Float4 free_travel;   ///< What it would travel without pressure.
  float excess;
  float step_size;  ///< The pressure that answers a violation of 1.
};

/// What is the same for all particles in a substep.
struct SubstepTerms {
  Vec3f fall;             ///< Gravity·dt².
  float smoothing;        ///< ν·dt, over the kernel's Laplacian scale.
  float stress_memory;    ///< The share of the last viscous acceleration that is kept.
  float pressure_memory;  ///< The same for the pressure, as the first guess.
  float stiffness;        ///< The share of an excess of density that is undone.
};

struct ParticleArrays {
  Span<Vec3f> position;
  Span<Float4> travel;
  Span<Vec3f> viscous;
  Span<float> pressure, density, clearance;
};

struct LoadParticles {
  Span<const Particle> particles;
  float dt;
  ParticleArrays arrays;

  MENISCUS_HD void operator()(int i) const {
    const Particle& particle = particles[i];
    arrays.position[i] = particle.position;
    arrays.travel[i] = Float4::of(particle.velocity * dt);
    arrays.viscous[i] = particle.viscous_acceleration * (dt * dt);
    arrays.pressure[i] = particle.pressure * (dt * dt);
    arrays.density[i] = particle.density;
    arrays.clearance[i] = particle.clearance;
  }
};

struct StoreParticles {
  ParticleArrays arrays;
  float dt;
  Span<Particle> particles;

  MENISCUS_HD void operator()(int i) const {
    particles[i] = {arrays.position[i],
                    arrays.travel[i].xyz() / dt,
                    particles[i].id,
                    arrays.viscous[i] / (dt * dt),
                    arrays.pressure[i] / (dt * dt),
                    arrays.density[i],
                    arrays.clearance[i]};
  }
};

/// Measures the density, and applies gravity and viscosity.
struct SetUpConstraints {
  PairView pairs;
  Solids before, after;
  SubstepTerms terms;
  ParticleArrays arrays;
  Span<Constraint> constraint;
  Span<float> guess;

  MENISCUS_HD void operator()(int i) const {
    const Float4 here = Float4::of(arrays.position[i]), travel = arrays.travel[i];
    Float4 gradient_sum, squares, lag;
    float density = wendland::kPeak;
    for (int k = pairs.begin(i), end = pairs.end(i); k < end; ++k) {
      const int j = pairs.neighbour[k];
      const Float4 offset = here - Float4::of(arrays.position[j]);
      const wendland::Sample w = wendland::at(norm(offset.xyz()));
      const Float4 gradient = offset * w.gradient_per_length;
      pairs.gradient[k] = gradient;
      gradient_sum = gradient_sum + gradient;
      squares = squares + gradient * gradient;
      lag = lag + (arrays.travel[j] - travel) * w.value;
      density += w.value;
    }

    const int nearest = before.nearest(here.xyz());
    const SolidView::Probe wall = before.each[nearest].probe(here.xyz());
    const wendland::WallSample behind = wendland::behind_wall(wall.distance + TUNE(INSET, 0.03));
    const Vec3f wall_gradient = wall.normal * behind.slope;
    const Vec3f wall_travel = before.each[nearest].carry(here.xyz(), after.each[nearest]) - here.xyz();
    density += behind.value;
    const Vec3f slip = (wall_travel - travel.xyz()) * (behind.value * TUNE(FRIC, 1.5));

    const Vec3f viscous =
        arrays.viscous[i] * terms.stress_memory + (lag.xyz() + slip) * terms.smoothing;
    const Vec3f own_gradient = gradient_sum.xyz() + wall_gradient;
    const float excess = density > 1 ? lesser(density - 1, TUNE(MAXEX, 0.3)) * terms.stiffness : (density - 1) * TUNE(GAP, 1);
    constraint[i] = {Float4::of(own_gradient), travel + Float4::of(viscous + terms.fall),
                     excess - dot(wall_gradient, wall_travel),
                     TUNE(OMEGA, 0.5) / (squared_norm(own_gradient) + squares.x + squares.y + squares.z + 0.02F)};
    arrays.viscous[i] = viscous;
    arrays.density[i] = density;
    arrays.clearance[i] = wall.distance;
    guess[i] = arrays.pressure[i] *= terms.pressure_memory;
  }
};

/// uᵢ = u*ᵢ − Σⱼ(pᵢ + pⱼ)∇Wᵢⱼ − pᵢ∇W_wall.
struct ApplyPressure {
  PairView pairs;
  Span<const Constraint> constraint;
  Span<const float> pressure;
  Span<Float4> travel;

  MENISCUS_HD void operator()(int i) const {
    Float4 push = constraint[i].own_gradient * pressure[i];
    for (int k = pairs.begin(i), end = pairs.end(i); k < end; ++k) {
      push = push + pairs.gradient[k] * pressure[pairs.neighbour[k]];
    }
    travel[i] = constraint[i].free_travel - push;
  }
};

/// A Jacobi step on the pressure, which may not pull, with Nesterov's momentum.
struct UpdatePressure {
  PairView pairs;
  Span<const Constraint> constraint;
  Span<const Float4> travel;
  float momentum;
  Span<float> pressure, guess;

  MENISCUS_HD void operator()(int i) const {
    Float4 closing = constraint[i].own_gradient * travel[i];
    for (int k = pairs.begin(i), end = pairs.end(i); k < end; ++k) {
      closing = closing - pairs.gradient[k] * travel[pairs.neighbour[k]];
    }
    const float violation = constraint[i].excess + closing.x + closing.y + closing.z;
    const float next = greater(guess[i] + violation * constraint[i].step_size, 0.0F);
    guess[i] = next + (next - pressure[i]) * momentum;
    pressure[i] = next;
  }
};

/// Moves a particle by its travel. It slides along the walls that it meets, in each container's
/// own frame, so that neither a fast particle nor a fast wall can pass through the other.
struct MoveParticles {
  /// The least distance from a solid, in h. Pressure keeps most particles twice as far.
  static constexpr float kWallMargin = 0.15F;
  Solids before, after;
  float kept_travel;  ///< 1, or 0 to leave the liquid at rest.
  ParticleArrays arrays;

  MENISCUS_HD void operator()(int i) const {
    const Vec3f from = arrays.position[i], travel = arrays.travel[i].xyz();
    Vec3f to = from + travel;
    for (int c = 0; c < after.count; ++c) {
      const Vec3f carried = before.each[c].carry(from, after.each[c]);
      if (norm(to - carried) < arrays.clearance[i] - kWallMargin) continue;
      to = after.each[c].slide(carried, to, kWallMargin);
    }
    arrays.position[i] = to;
    arrays.travel[i] = Float4::of((to == from + travel ? travel : to - from) * kept_travel);
  }
};

}  // namespace meniscus
