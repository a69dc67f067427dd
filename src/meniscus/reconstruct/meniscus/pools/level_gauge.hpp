#pragma once

#include <vector>

#include "meniscus/compute/compactor.hpp"
#include "meniscus/reconstruct/meniscus/pools/gauge_kernels.hpp"

namespace meniscus {

/// Reads the level in each hollow of one container from the masks.
class LevelGauge {
 public:
  /// `brim` is how far a pool may stand above its rim, in h.
  LevelGauge(Device& device, bool opaque, float brim)
      : device_(device), opaque_(opaque), brim_(brim) {}

  /// Finds the basins and the rays' dips for the container where it stands, unless it and the
  /// cameras stood there the last time.
  void place(const SolidView& solid, Vec3f gravity, const std::vector<MaskView>& cameras);
  /// `expected` and `weight` are as for `fit_levels`.
  std::vector<Pool> read(MaskViews masks, const std::vector<float>& expected, float weight);
  /// Of the rays that tell a pool's level.
  RaySlopes slopes_at(const Pool& pool) const;

  float rim_of(const BasinShape& shape) const { return shape.top() - brim_; }
  /// What the container holds up to its rims, in h³.
  float capacity() const;
  const BasinMap& basins() const { return map_; }
  BasinView view() const { return map_.view(solid_); }

 private:
  void find_basins(Vec3f up);
  void cast_rays(const std::vector<MaskView>& cameras);

  Device& device_;
  bool opaque_;
  float brim_;
  SolidView solid_;
  std::vector<Rigid<float>> poses_;  // its own and the cameras', when the rays were cast
  Vec3f up_;                         // in the frame of the solid's grid
  BasinMap map_{device_};
  std::vector<StepRange> steps_;
  int step_count_ = 0;
  std::vector<RaySlopes> slopes_;  // by step
  Compactor<RayDip> compactor_{device_};
  Buffer<StepRange> device_steps_{device_};
  Buffer<float> container_depth_{device_};
  Buffer<RayDip> dips_{device_};
  Buffer<std::uint32_t> dip_step_{device_};
  Buffer<int> order_{device_}, step_start_{device_};
  Buffer<RaySlopes> device_slopes_{device_};
  Buffer<StepEvidence> by_dip_{device_}, by_step_{device_};
};

}  // namespace meniscus
