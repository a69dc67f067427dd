#pragma once

#include "meniscus/fluid/neighbours.hpp"
#include "meniscus/reconstruct/meniscus/particle_kernels.hpp"
#include "meniscus/reconstruct/meniscus/pools.hpp"
#include "meniscus/reconstruct/method.hpp"

namespace meniscus {

/// Carries the particles from one frame to the next.
class ParticleHistory {
 public:
  explicit ParticleHistory(Stage& stage) : stage_(stage), device_(stage.device()) {}

  /// Moves the last frame's particles on, and books the drops that land in a pool.
  void predict(Pools& pools);
  void propose_hidden(Witnesses witnesses, Buffer<Site>& proposals);
  /// Makes the sites this frame's particles, with the ids of those predicted at their places.
  Estimate adopt(Buffer<Site>& sites);
  void exchange(StateArchive& archive);

 private:
  Stage& stage_;
  Device& device_;
  Compactor<Site> site_compactor_{device_};
  Compactor<int> landing_compactor_{device_};
  Buffer<Site> predicted_{device_};
  Buffer<Vec3f> predicted_position_{device_}, position_{device_}, velocity_{device_};
  Buffer<int> landings_{device_}, match_{device_}, nearest_site_{device_}, new_before_{device_};
  Buffer<std::int64_t> new_id_{device_};
  PointGrid grid_{device_};

  Buffer<Site> particles_{device_};
  Buffer<std::int64_t> id_{device_};
  std::int64_t next_id_ = 0;
};

}  // namespace meniscus
