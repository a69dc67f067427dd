#pragma once

#include <optional>
#include <vector>

#include "meniscus/compute/compactor.hpp"
#include "meniscus/reconstruct/meniscus/pool_kernels.hpp"
#include "meniscus/reconstruct/meniscus/pool_ledger.hpp"
#include "meniscus/reconstruct/meniscus/sight.hpp"

namespace meniscus {

/// Fits a level pool in each of the container's hollows to the masks and to the volume's history.
class Pools {
 public:
  Pools(Stage& stage, const MeniscusOptions& options);

  /// Also sets each eye's `submersion`.
  void fit(Sight& sight);
  /// Books liquid that lands in a basin before the next frame.
  void add_inflow(int basin, float volume);
  void exchange(StateArchive& archive);

  /// Those that hold something.
  const std::vector<Pool>& pools() const { return pools_; }
  const BasinShape& shape(int basin) const { return map_.shapes()[basin]; }
  const PoolSurface& surface(int basin) const { return host_surface_[basin]; }
  PoolView view() const { return {map_.view(stage_.solid()), surface_}; }

  /// A world point in the middle of the largest basin.
  std::optional<Vec3f> likely_landing() const;

 private:
  struct Rays {
    Buffer<RayDip> dip;
    Buffer<std::uint32_t> step;  // sorted
    Buffer<int> pixel;
  };

  void follow_container();
  void cast_rays(Sight::Eye& eye, Rays& rays);
  void gather_evidence(Sight& sight);
  std::vector<std::vector<float>> by_basin(const Buffer<float>& steps) const;
  void tilt(Sight& sight);
  void publish(const std::vector<PoolLedger::Balance>& before);

  Stage& stage_;
  Device& device_;
  MeniscusOptions options_;
  BasinMap map_{device_};
  std::vector<StepRange> steps_;
  Buffer<StepRange> device_steps_{device_};
  std::vector<Rays> rays_;
  int layout_version_ = -1;
  Vec3f built_up_;
  Compactor<SteppedPixel> compactor_{device_};
  Buffer<SteppedPixel> stepped_{device_};
  Buffer<float> evidence_{device_}, area_{device_};
  Compactor<ContactPoint> contact_compactor_{device_};
  Buffer<ContactPoint> contacts_{device_};
  std::vector<Pool> pools_;
  std::vector<PoolSurface> host_surface_;
  Buffer<PoolSurface> surface_{device_};

  Vec3f up_;  // in the frame of the solid's grid, as the map has it
  PoolLedger ledger_;
};

}  // namespace meniscus
