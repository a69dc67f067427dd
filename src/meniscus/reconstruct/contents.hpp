#pragma once

#include <vector>

#include "meniscus/compute/buffer.hpp"
#include "meniscus/core/scene.hpp"
#include "meniscus/reconstruct/contents_kernels.hpp"

namespace meniscus {

/// Tells which container holds each particle.
class HolderFinder {
 public:
  HolderFinder(Device& device, const Scene& scene);

  /// kNoContainer for liquid in flight.
  std::vector<int> find(const Solids& solids, Vec3f gravity, const std::vector<Vec3f>& position,
                        const std::vector<Vec3f>& velocity);

 private:
  Device& device_;
  Buffer<HullFace> faces_{device_};
  Buffer<int> smallest_first_{device_}, holder_{device_};
  Buffer<Vec3f> position_{device_}, velocity_{device_};
};

}  // namespace meniscus
