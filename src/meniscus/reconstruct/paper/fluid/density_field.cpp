#include "meniscus/reconstruct/paper/fluid/density_field.hpp"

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
