#include "meniscus/reconstruct/paper/fluid/schenck_fox.hpp"

#include <array>
#include <utility>

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus::paper {
namespace {

// The rest lattice's neighbours of a point: how many there are at each squared distance.
constexpr std::array<std::pair<float, float>, 3> kRestShells{{{10, 0.36F}, {4, 0.54F}, {8, 0.9F}}};

}  // namespace

Span<const Vec3f> SchenckFox::step(Span<const Vec3f> position, const NeighbourView& neighbours) {
  float rest_density = 0, squared_slopes = 0;
  for (const auto& [members, squared_distance] : kRestShells) {
    const float kernel = spiky(std::sqrt(squared_distance));
    rest_density += members * kernel;
    squared_slopes += members * 4 * kernel;  // Q′² = 4Q
  }
  const int count = position.size;
  parallel_for(device_, count,
               MeasurePressure{neighbours, position, rest_density, 1 / squared_slopes,
                               state_.resize(count)});
  parallel_for(device_, count,
               RelievePressure{neighbours, position, state_, options_.cohesion,
                               options_.surface_tension, move_.resize(count)});
  return std::as_const(move_).view();
}

}  // namespace meniscus::paper
