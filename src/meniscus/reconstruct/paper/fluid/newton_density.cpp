#include "meniscus/reconstruct/paper/fluid/newton_density.hpp"

#include <utility>

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus::paper {

Vec3f NewtonDensity::centroid(Span<const Vec3f> position) {
  const int count = position.size;
  const Span<float> axes = terms_.resize(3 * count);
  parallel_for(device_, count, SplitAxes{position, axes}, kLightGrain);
  const auto mean = [&](int axis) {
    return static_cast<float>(device_.sum(axes.part(axis * count, count)) / count);
  };
  return {mean(0), mean(1), mean(2)};
}

Span<const Vec3f> NewtonDensity::step(Span<const Vec3f> position, const NeighbourView& neighbours) {
  const int count = position.size;
  if (count == 0) return {};
  const float relaxation = options_.relaxation;
  parallel_for(device_, count,
               CentrePositions{position, centroid(position), centred_.resize(count)}, kLightGrain);
  parallel_for(
      device_, count,
      LineariseDensity{neighbours, centred_, relaxation, options_.artificial_pressure,
                       coupling_.resize(neighbours.index.size), own_gradient_.resize(count),
                       inverse_diagonal_.resize(count), residual_.resize(count),
                       terms_.resize(count), move_.resize(count)});

  const Couplings couplings{neighbours, coupling_};
  double squared_residual = device_.sum(terms_);
  const double goal = squared_residual * options_.tolerance * options_.tolerance;
  float momentum = 0;
  direction_.zeros(count);
  for (int iteration = 1; squared_residual > goal; ++iteration) {
    parallel_for(device_, count,
                 TurnDirection{centred_, residual_, inverse_diagonal_, momentum, direction_,
                               moments_.resize(count)},
                 kLightGrain);
    parallel_for(device_, count,
                 ApplyTranspose{couplings, centred_, own_gradient_, moments_, relaxation,
                                motion_.resize(count), terms_},
                 512);
    const double curvature = device_.sum(terms_);
    if (curvature == 0) break;
    const auto length = static_cast<float>(squared_residual / curvature);
    parallel_for(device_, count, AdvanceMove{motion_, length, move_}, kLightGrain);
    if (iteration == options_.iterations) break;

    parallel_for(device_, count,
                 ReduceResidual{couplings, centred_, own_gradient_, motion_, direction_,
                                inverse_diagonal_, relaxation, length, residual_, terms_},
                 512);
    const double before = std::exchange(squared_residual, device_.sum(terms_));
    momentum = static_cast<float>(squared_residual / before);
  }
  return std::as_const(move_).view();
}

}  // namespace meniscus::paper
