#include "meniscus/reconstruct/paper/fluid/density_field.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/reconstruct/paper/fluid/density_field_kernels.hpp"

namespace meniscus::paper {

void DensityField::measure(Span<const Vec3f> position, const NeighbourView& neighbours) {
  position_ = position;
  neighbours_ = neighbours;
  smoothed_.resize(0);
  parallel_for(device_, position.size,
               SumDensity{neighbours, position, density_.resize(position.size)});
}

int DensityField::best_to_change(float change) {
  const int count = position_.size;
  parallel_for(device_, count,
               CostOfChange{neighbours_, position_, density_, change, cost_.resize(count)});
  return device_.argmin(cost_);
}

int DensityField::best_to_duplicate() { return best_to_change(1); }
int DensityField::best_to_remove() { return best_to_change(-1); }

std::vector<int> DensityField::several_best(bool to_duplicate, int count,
                                            const std::vector<Vec3f>& position) {
  std::vector<int> chosen{to_duplicate ? best_to_duplicate() : best_to_remove()};
  const std::vector<float> cost = cost_.download();
  std::vector<int> order(cost.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int i) { return cost[i]; });
  for (const int i : order) {
    if (std::ssize(chosen) >= count) break;
    const auto is_apart = [&](int j) { return squared_norm(position[i] - position[j]) >= 1; };
    if (std::ranges::all_of(chosen, is_apart)) chosen.push_back(i);
  }
  std::ranges::sort(chosen, std::greater{});
  return chosen;
}

void DensityField::apply_viscosity(float viscosity, Buffer<Vec3f>& velocity) {
  const int count = position_.size;
  parallel_for(device_, count,
               BlendVelocities{neighbours_, position_, velocity, density_, viscosity,
                               blended_.resize(count)});
  velocity.swap(blended_);
}

void DensityField::find_normals(Vec3f eye, Buffer<Vec3f>& normal) {
  const int count = position_.size;
  if (smoothed_.empty()) {
    parallel_for(device_, count, SmoothPositions{neighbours_, position_, smoothed_.resize(count)});
  }
  parallel_for(
      device_, count,
      ColourFieldNormals{neighbours_, position_, smoothed_, density_, eye, normal.resize(count)});
}

}  // namespace meniscus::paper
