#pragma once

#include "meniscus/fluid/neighbours.hpp"
#include "meniscus/fluid/solids.hpp"

namespace meniscus {

/// Estimates the volume, in h³, that is outside the solid and where the particles' colour field is
/// ½ or more. Counting voxels instead would jump by a layer at a time as a level pool rises.
class WetVolume {
 public:
  explicit WetVolume(Device& device) : device_(device) {}
  double measure(Span<const Vec3f> position, const Solids& solid);

 private:
  Device& device_;
  PointGrid grid_{device_};
  Buffer<float> inverse_density_{device_}, volume_{device_};
};

}  // namespace meniscus
