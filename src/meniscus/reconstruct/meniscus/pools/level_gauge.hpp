#pragma once

#include <vector>

#include "meniscus/compute/compactor.hpp"
#include "meniscus/reconstruct/meniscus/pools/gauge_kernels.hpp"

namespace meniscus::inline tracking {

/// Reads the level in each hollow of one container from the masks.
class LevelGauge {
 public:
  /// `brim` is how far a pool may stand above its rim, in h.
  LevelGauge(Device& device, bool opaque, float brim)
      : device_(device), opaque_(opaque), brim_(brim) {}

  /// Finds the basins for the container where it stands. The rays are cast anew if it or a camera
  /// has moved.
  void place(const SolidView& solid, Vec3f gravity, const std::vector<MaskView>& cameras);
  /// `expected` and `weight` are as for `fit_levels`.
  std::vector<Pool> read(MaskViews masks, Claims claims, const std::vector<float>& expected,
                         float weight);
  /// Claims the pixels that `pools` would cover at the highest levels that the masks allow.
  void claim(const std::vector<Pool>& pools, MaskViews masks, Claims claims);
  /// Claims those that it would cover if it were full.
  void claim_all(MaskViews masks, Claims claims);
  /// Of the rays that tell a pool's level.
  RaySlopes slopes_at(const Pool& pool) const;

  float rim_of(const BasinShape& shape) const { return shape.top() - brim_; }
  /// What the container holds up to its rims, in h³.
  float capacity() const;
  const BasinMap& basins() const { return map_; }
  BasinView view() const { return map_.view(solid_); }

 private:
  /// The cameras' rays, sorted by the level from which a pool covers them.
  struct Rays {
    Buffer<DipPixel> pixels;
    Buffer<int> step_start;
    std::vector<RaySlopes> slopes;  // by step
    bool is_cast = false;

    explicit Rays(Device& device) : pixels(device), step_start(device) {}
  };

  void find_basins(Vec3f up);
  void cast(Rays& rays, bool at_near_wall);
  std::vector<LevelEvidence> gather(Rays& rays, bool at_near_wall, MaskViews masks, Claims claims);
  void try_waterlines(Pool& pool, const LevelEvidence& whole, MaskViews masks, Claims claims);
  void claim_steps(const std::vector<char>& may_cover, MaskViews masks, Claims claims);

  Device& device_;
  bool opaque_;
  float brim_;
  SolidView solid_;
  std::vector<MaskView> cameras_;
  std::vector<Rigid<float>> poses_;  // its own and the cameras'
  Vec3f up_;                         // in the frame of the solid's grid
  BasinMap map_{device_};
  std::vector<StepRange> steps_;
  int step_count_ = 0;
  Rays whole_{device_}, side_{device_};  // for masks of the whole pool, and of its side alone
  Compactor<RayDip> compactor_{device_};
  Buffer<RayDip> dips_{device_};
  Buffer<int> order_{device_};
  Buffer<StepRange> device_steps_{device_};
  Buffer<char> may_cover_{device_};
  Buffer<float> container_depth_{device_};
  Buffer<std::uint32_t> dip_step_{device_};
  Buffer<RaySlopes> slopes_{device_};
  Buffer<StepEvidence> by_step_{device_};
};

}  // namespace meniscus::inline tracking
