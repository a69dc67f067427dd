#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "meniscus/reconstruct/meniscus/pools/level_gauge.hpp"
#include "meniscus/reconstruct/stage.hpp"

namespace meniscus::inline tracking {

/// Of the pixels that a level covers.
constexpr float kLeastWetShare = 0.75F, kLeastShallowWetShare = 0.4F;

/// Particles that are slower on average, in h/s, are at rest; the solver's jitter is about 5.
constexpr float kRestingSpeed = 8;

/// A pool as the masks show it, beside the particles that are in its basin.
struct PoolReading {
  int container = 0;
  Pool pool;
  const LevelGauge* gauge = nullptr;
  std::vector<int> members;  ///< Indices of particles.
  float mean_speed = 0;      ///< Of the members, in h/s.
  float displaced = 0;       ///< By other containers. The pool's volume is without it.

  const BasinShape& shape() const { return gauge->basins().shapes()[pool.basin]; }
  RaySlopes slopes() const { return gauge->slopes_at(pool); }
  /// The height that one of the mask's own pixels spans at the contact line, in h.
  float pixel_height() const {
    const RaySlopes sum = slopes();
    return sum.by_pixel / greater(sum.rays, 1.0F);
  }
  float held() const { return volume_of(members.size()); }
  /// Under 1h deep on average, so that some of its floor may still be dry.
  bool is_shallow() const { return pool.volume < shape().area_at(pool.level); }
  /// Whether the pool accounts for the masks in its basin, as a film on a dry floor would not.
  /// Nor would a low level beside a heap that stands in a corner.
  bool is_credible() const {
    const bool is_beside_heap =
        pool.explained_share < 0.5F && held() > 2 * pool.volume + kLargestDent;
    return pool.wet_share >= (is_shallow() ? kLeastShallowWetShare : kLeastWetShare) &&
           !is_beside_heap;
  }
};

/// Whether a particle at a world point would be part of a pool that the masks show.
bool is_in_a_pool(Vec3f point, const std::vector<PoolReading>& pools);

bool is_any_partly_shown(const std::vector<PoolReading>& pools);

/// The level gauges of all containers.
class Pools {
 public:
  /// `memory_weight` is the cost of 1 h³ of unexpected volume, in h² of wrong pixels.
  Pools(const Stage& stage, float brim, float memory_weight);

  /// Places the gauges for this frame. A container that moves is read only a few times a second,
  /// unless `all` are needed, since its basins and rays must be found anew.
  void follow_containers(const std::vector<MaskView>& cameras, bool all);
  /// Whether a container's levels are read in this frame. One without a gauge has none to read.
  bool is_due(int container) const { return gauges_.empty() || seconds_unread_[container] == 0; }
  /// No particle is a member of two pools.
  std::vector<PoolReading> read(const Particles& liquid, MaskViews masks);

  /// A world point in the middle of the largest basin that is read in this frame.
  std::optional<Vec3f> likely_landing() const;
  void exchange(StateArchive& archive) { archive.exchange(seconds_unread_); }

 private:
  Claims claims_of(int container) { return {claims_, static_cast<std::uint8_t>(1 << container)}; }
  void share_pixels(MaskViews masks);

  const Stage& stage_;
  float memory_weight_;
  std::vector<std::unique_ptr<LevelGauge>> gauges_;
  std::vector<float> seconds_unread_;  // 0 for those that are read in this frame
  Buffer<std::uint8_t> claims_{stage_.device()};
};

}  // namespace meniscus::inline tracking
