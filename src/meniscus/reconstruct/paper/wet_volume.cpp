#include "meniscus/reconstruct/paper/wet_volume.hpp"

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/reconstruct/paper/wet_volume_kernels.hpp"

namespace meniscus {

double WetVolume::measure(Span<const Vec3f> position, const Solids& solid) {
  const int count = position.size;
  grid_.build(position, 1);
  parallel_for(device_, count,
               InvertDensity{grid_.view(), position, inverse_density_.resize(count)});
  parallel_for(
      device_, count,
      ShareWetVolume{grid_.view(), solid, position, inverse_density_, volume_.resize(count)}, 16);
  return device_.sum(volume_);
}

}  // namespace meniscus
