#include "meniscus/reconstruct/meniscus/pools/level_gauge.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "meniscus/reconstruct/meniscus/pools/waterline.hpp"
#include "meniscus/reconstruct/stage.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr int kStepGrain = 16;
constexpr float kClaimMargin = 0.2F;  // in h over a level: its ripples, and the masks' blur

// A near waterline must lack a third less of full sharpness than the far one. Along a flat wall
// both are straight, and they differ only at its ends.
float sharpness_to_beat(const Waterline& far) {
  constexpr float kLeastLead = 0.025F,
                  kMostLead = 0.1F;  // less is noise, and more is always enough
  const float sharpness = std::max(far.sharpness, kSharpEdge);
  return sharpness + std::clamp((1 - sharpness) / 3, kLeastLead, kMostLead);
}

// Even where a printed mark blunts the edge, ripples cannot leave so much of a deep pool dry.
bool has_dry_patch(const Pool& pool, const BasinShape& shape) {
  constexpr float kDeep = 3;  // in h
  return pool.seen && pool.wet_share < kWhollyWet && pool.roughness < kRoughestRipples &&
         pool.volume > kDeep * shape.area_at(pool.level);
}

}  // namespace

void LevelGauge::place(const SolidView& solid, Vec3f gravity,
                       const std::vector<MaskView>& cameras) {
  std::vector<Rigid<float>> poses{solid.grid_from_world};
  for (const MaskView& view : cameras) poses.push_back(view.camera.cam_from_world);
  if (poses == poses_) return;
  poses_ = poses;
  solid_ = solid;
  cameras_ = cameras;
  const Vec3f up = normalized(solid.grid_from_world.rotate(-gravity));
  if (!(up == up_)) find_basins(up);
  whole_.is_cast = side_.is_cast = false;
}

void LevelGauge::find_basins(Vec3f up) {
  up_ = up;
  map_.build(solid_, up, brim_);
  steps_.clear();
  step_count_ = 0;
  for (const BasinShape& shape : map_.shapes()) {
    const int count = floor_to_int((shape.top() - shape.bottom) / kLevelStep + 0.5F);
    steps_.push_back({step_count_, count, shape.bottom, shape.inner_point});
    step_count_ += count;
  }
  device_steps_.upload(steps_);
}

void LevelGauge::cast(Rays& rays, bool at_near_wall) {
  rays.is_cast = true;
  dips_.resize(0);
  const Box bounds = map_.bounds();
  for (const MaskView& view : cameras_) {
    const PixelBox box = pixels_around(solid_, view.camera);
    parallel_for(device_, box.count(),
                 TraceContainer{view.camera, box, opaque_ ? solid_ : SolidView{},
                                container_depth_.resize(box.count())});
    compactor_.append(dips_, box.count(),
                      FindRayDip{view.camera, view.camera_index, view.shrinking, box,
                                 container_depth_, map_.view(solid_), map_.wide_label(), bounds.low,
                                 bounds.high, device_steps_, at_near_wall});
  }
  const int count = dips_.size();
  parallel_for(device_, count, KeyDips{dips_, dip_step_.resize(count), order_.resize(count)},
               kLightGrain);
  device_.sort_pairs(dip_step_, order_,
                     static_cast<int>(std::bit_width(static_cast<unsigned>(step_count_))));
  parallel_for(device_, FindKeyStarts::runs_of(step_count_ + 1),
               FindKeyStarts{dip_step_, rays.step_start.resize(step_count_ + 1)});
  parallel_for(device_, step_count_,
               GatherDips{rays.step_start, order_, dips_, rays.pixels.resize(count),
                          slopes_.resize(step_count_)},
               kStepGrain);
  rays.slopes = slopes_.download();
}

std::vector<LevelEvidence> LevelGauge::gather(Rays& rays, bool at_near_wall, MaskViews masks,
                                              Claims claims) {
  if (!rays.is_cast) cast(rays, at_near_wall);
  parallel_for(device_, step_count_,
               ReadDips{rays.step_start, rays.pixels, masks, claims, by_step_.resize(step_count_)},
               kStepGrain);
  const std::vector<StepEvidence> all = by_step_.download();
  std::vector<LevelEvidence> evidence;
  evidence.reserve(steps_.size());
  for (const StepRange& range : steps_) {
    evidence.emplace_back(all.begin() + range.first, all.begin() + range.first + range.count);
  }
  return evidence;
}

std::vector<Pool> LevelGauge::read(MaskViews masks, Claims claims,
                                   const std::vector<float>& expected, float weight) {
  if (steps_.empty()) return {};
  const std::vector<LevelEvidence> evidence = gather(whole_, false, masks, claims);
  std::vector<Pool> pools = fit_levels(map_.shapes(), evidence, expected, weight);
  for (Pool& pool : pools) {
    try_waterlines(pool, evidence[pool.basin], masks, claims);
    pool.is_behind_another = !pool.seen && !opaque_ && claims.by_pixel.size > 0;
    if (pool.is_behind_another) pool.roughness = pool.crest = 0;  // no contact line shows
  }
  return pools;
}

void LevelGauge::claim(const std::vector<Pool>& pools, MaskViews masks, Claims claims) {
  std::vector<char> may_cover(step_count_);
  for (const Pool& pool : pools) {
    if (pool.most == 0) continue;
    const float level = map_.shapes()[pool.basin].level_at(pool.most) + kClaimMargin;
    for (int basin = 0; basin < std::ssize(steps_); ++basin) {
      if (!map_.is_under(basin, pool.basin)) continue;
      const StepRange& range = steps_[basin];
      const int covered = floor_to_int((level - range.bottom) / kLevelStep);
      std::fill_n(may_cover.begin() + range.first, std::clamp(covered, 0, range.count), 1);
    }
  }
  claim_steps(may_cover, masks, claims);
}

void LevelGauge::claim_all(MaskViews masks, Claims claims) {
  claim_steps(std::vector<char>(step_count_, 1), masks, claims);
}

void LevelGauge::claim_steps(const std::vector<char>& may_cover, MaskViews masks, Claims claims) {
  if (steps_.empty()) return;
  if (!whole_.is_cast) cast(whole_, false);
  may_cover_.upload(may_cover);
  parallel_for(device_, step_count_,
               ClaimPixels{whole_.step_start, whole_.pixels, masks, may_cover_, claims},
               kStepGrain);
}

// The far waterline is the top of a mask of the whole pool, and the near one that of its side.
void LevelGauge::try_waterlines(Pool& pool, const LevelEvidence& whole, MaskViews masks,
                                Claims claims) {
  const BasinShape& shape = map_.shapes()[pool.basin];
  const Waterline far = find_waterline(shape, whole);
  pool.is_sharp = far.sharpness > 0 && std::abs(far.level - pool.level) < kSurfaceOffset;
  if (opaque_ || shape.capacity() < kLargestDent) return;
  if (sharpness_to_beat(far) < 1) {
    const Waterline near = find_waterline(shape, gather(side_, true, masks, claims)[pool.basin]);
    const float others = std::max(far.sharpness > 0 ? far.level : shape.bottom, pool.level);
    if (near.sharpness > sharpness_to_beat(far) && near.level >= others) {
      set_to_waterline(pool, shape, near);
      pool.is_side_alone = true;
      return;
    }
  }
  const bool fits = pool.is_sharp ? pool.wet_share >= kWhollyWet : far.level < pool.level;
  if (far.sharpness > 0 && !fits) set_to_waterline(pool, shape, far);
  if (has_dry_patch(pool, shape)) pool.is_partly_shown = true;
  // Dry patches under a sharp edge are dark reflections in the surface, and no troughs.
  if (pool.is_sharp) pool.roughness = std::min(pool.roughness, far.roughness());
}

// Those just over the level, since a floor under it would swamp them.
RaySlopes LevelGauge::slopes_at(const Pool& pool) const {
  constexpr int kSteps = 16;
  const StepRange& range = steps_[pool.basin];
  const int above = floor_to_int((pool.level - range.bottom) / kLevelStep) + 1;
  const int end = std::min(above + kSteps, range.count);
  const auto first = (pool.is_side_alone ? side_ : whole_).slopes.begin() + range.first;
  return std::accumulate(first + std::max(end - kSteps, 0), first + end, RaySlopes{});
}

float LevelGauge::capacity() const {
  float sum = 0;
  for (const BasinShape& shape : map_.shapes()) {
    if (shape.parent == kNoBasin) sum += shape.volume_at(rim_of(shape));
  }
  return sum;
}

}  // namespace meniscus::inline tracking
