#pragma once

#include <vector>

#include "meniscus/reconstruct/contents_kernels.hpp"
#include "meniscus/reconstruct/stage.hpp"

namespace meniscus {

/// Tells how the liquid is shared among the containers.
class Contents {
 public:
  Contents(const Stage& stage, const Scene& scene);

  /// The share of the particles that each container holds. Liquid in flight is in none.
  std::vector<double> shares(const std::vector<Vec3f>& position,
                             const std::vector<Vec3f>& velocity);

 private:
  const Stage& stage_;
  Device& device_;
  Buffer<HullFace> faces_{device_};
  Buffer<int> smallest_first_{device_}, holder_{device_};
  Buffer<Vec3f> position_{device_}, velocity_{device_};
};

}  // namespace meniscus
