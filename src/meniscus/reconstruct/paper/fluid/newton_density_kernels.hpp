#pragma once

// With gᵢⱼ = wᵢⱼ·(pᵢ − pⱼ), the Jacobian is ∂Cᵢ/∂pᵢ = Gᵢ = Σⱼ gᵢⱼ and ∂Cᵢ/∂pⱼ = −gᵢⱼ. Only the
// scalars wᵢⱼ are stored: products with J and with Jᵀ both come down to Σⱼ wᵢⱼ·(four numbers of
// particle j).

#include "meniscus/fluid/neighbour_kernels.hpp"
#include "meniscus/reconstruct/paper/fluid/spiky.hpp"

namespace meniscus::paper {

struct alignas(16) Float4 {
  Vec3f vector;
  float scalar = 0;
};

/// The wᵢⱼ, laid out as the neighbour lists are and padded with zeros.
struct Couplings {
  NeighbourView neighbours;
  Span<const float> weight;

  MENISCUS_HD Float4 weighted_sum(int i, Span<const Float4> values) const {
    Float4 sum;
    const int first = i * neighbours.stride;
    for (int k = first; k < first + neighbours.count[i]; ++k) {
      sum.vector += values[neighbours.index[k]].vector * weight[k];
      sum.scalar += values[neighbours.index[k]].scalar * weight[k];
    }
    return sum;
  }
};

struct SplitAxes {
  Span<const Vec3f> position;
  Span<float> axes;  ///< All x, then all y, then all z.

  MENISCUS_HD void operator()(int i) const {
    axes[i] = position[i].x;
    axes[position.size + i] = position[i].y;
    axes[2 * position.size + i] = position[i].z;
  }
};

/// The products below subtract multiples of positions, which must be small to keep their digits.
struct CentrePositions {
  Span<const Vec3f> position;
  Vec3f centre;
  Span<Float4> centred;

  MENISCUS_HD void operator()(int i) const { centred[i] = {position[i] - centre}; }
};

/// Works out C, J and the artificial pressure, and starts the solve from zero.
struct LineariseDensity {
  /// −W′(r)/ρ₀ = kSlope·(1 − r).
  static constexpr float kSlope = static_cast<float>(2 * kSpikyPeak / kRestDensity);
  /// 1/W(0.2): the artificial pressure between two particles is (W(r)/W(0.2))⁴.
  static constexpr float kPressureScale = 1 / (0.96F * 0.96F * 0.96F);
  /// Nearer than this, a pair's gradient fades, since its direction is lost in rounding.
  static constexpr float kLeastDistance = 1e-3F;

  struct Sums {
    float density = 0, squared_gradients = 0;
    Vec3f gradient, pressure;
  };

  NeighbourView neighbours;
  Span<const Float4> position;
  float relaxation, artificial_pressure;
  Span<float> coupling;
  Span<Float4> own_gradient;
  Span<float> inverse_diagonal, residual, squared_residual;
  Span<Vec3f> move;

  MENISCUS_HD void operator()(int i) const {
    Sums sums;
    const int first = i * neighbours.stride;
    for (int k = first; k < first + neighbours.count[i]; ++k) {
      const Vec3f offset = position[i].vector - position[neighbours.index[k]].vector;
      const float squared = squared_norm(offset), distance = std::sqrt(squared);
      coupling[k] = kSlope * lesser(distance - 1, 0.0F) / greater(distance, kLeastDistance);
      const Vec3f gradient = offset * coupling[k];
      const float kernel = poly6(squared), ratio = kernel * kPressureScale;
      sums.density += kernel;
      sums.squared_gradients += coupling[k] * coupling[k] * squared;
      sums.gradient += gradient;
      sums.pressure += gradient * ((ratio * ratio) * (ratio * ratio));
    }
    finish(i, sums);
  }
  void run_avx2(int begin, int end) const;

  MENISCUS_HD void finish(int i, const Sums& sums) const {
    own_gradient[i] = {sums.gradient};
    inverse_diagonal[i] = 1 / (squared_norm(sums.gradient) + sums.squared_gradients + relaxation);
    // A lone particle's row moves nothing, but would swamp the residual.
    residual[i] = sums.squared_gradients > 0 ? density_constraint(1 + sums.density) : 0;
    squared_residual[i] = residual[i] * residual[i] * inverse_diagonal[i];
    move[i] = sums.pressure * -artificial_pressure;
  }
};

/// The next search direction d, and (d·p, d) for the product with Jᵀ.
struct TurnDirection {
  Span<const Float4> position;
  Span<const float> residual, inverse_diagonal;
  float momentum;
  Span<float> direction;
  Span<Float4> moments;

  MENISCUS_HD void operator()(int i) const {
    const float d = residual[i] * inverse_diagonal[i] + momentum * direction[i];
    direction[i] = d;
    moments[i] = {position[i].vector * d, d};
  }
};

/// u = Jᵀd, stored as (u, p·u) for the product with J, and the terms of dᵀ(JJᵀ + εI)d.
struct ApplyTranspose {
  Couplings couplings;
  Span<const Float4> position, own_gradient, moments;
  float relaxation;
  Span<Float4> motion;
  Span<float> curvature;

  MENISCUS_HD void operator()(int i) const { finish(i, couplings.weighted_sum(i, moments)); }
  void run_avx2(int begin, int end) const;

  MENISCUS_HD void finish(int i, const Float4& sum) const {
    const float d = moments[i].scalar;
    const Vec3f p = position[i].vector;
    const Vec3f u = own_gradient[i].vector * d + (p * sum.scalar - sum.vector);
    motion[i] = {u, dot(p, u)};
    curvature[i] = squared_norm(u) + relaxation * d * d;
  }
};

struct AdvanceMove {
  Span<const Float4> motion;
  float length;
  Span<Vec3f> move;

  MENISCUS_HD void operator()(int i) const { move[i] -= motion[i].vector * length; }
};

/// Takes length·(Ju + εd) from the residual.
struct ReduceResidual {
  Couplings couplings;
  Span<const Float4> position, own_gradient, motion;
  Span<const float> direction, inverse_diagonal;
  float relaxation, length;
  Span<float> residual, squared_residual;

  MENISCUS_HD void operator()(int i) const { finish(i, couplings.weighted_sum(i, motion)); }
  void run_avx2(int begin, int end) const;

  MENISCUS_HD void finish(int i, const Float4& sum) const {
    const float product = dot(own_gradient[i].vector, motion[i].vector) +
                          (sum.scalar - dot(position[i].vector, sum.vector));
    const float left = residual[i] - length * (product + relaxation * direction[i]);
    residual[i] = left;
    squared_residual[i] = left * left * inverse_diagonal[i];
  }
};

}  // namespace meniscus::paper
