#include "meniscus/reconstruct/meniscus/pools/level_gauge.hpp"

#include <bit>
#include <numeric>

#include "meniscus/reconstruct/stage.hpp"

namespace meniscus {

void LevelGauge::place(const SolidView& solid, Vec3f gravity,
                       const std::vector<MaskView>& cameras) {
  std::vector<Rigid<float>> poses{solid.grid_from_world};
  for (const MaskView& view : cameras) poses.push_back(view.camera.cam_from_world);
  if (poses == poses_) return;
  poses_ = poses;
  solid_ = solid;
  const Vec3f up = normalized(solid.grid_from_world.rotate(-gravity));
  if (!(up == up_)) find_basins(up);
  cast_rays(cameras);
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

void LevelGauge::cast_rays(const std::vector<MaskView>& cameras) {
  dips_.resize(0);
  if (steps_.empty()) return;
  const Box bounds = map_.bounds();
  for (const MaskView& view : cameras) {
    const PixelBox box = pixels_around(solid_, view.camera);
    parallel_for(device_, box.count(),
                 TraceContainer{view.camera, box, opaque_ ? solid_ : SolidView{},
                                container_depth_.resize(box.count())});
    compactor_.append(
        dips_, box.count(),
        FindRayDip{view.camera, view.camera_index, view.shrinking, box, container_depth_,
                   map_.view(solid_), map_.wide_label(), bounds.low, bounds.high, device_steps_});
  }
  const int count = dips_.size();
  parallel_for(device_, count, KeyDips{dips_, dip_step_.resize(count), order_.resize(count)},
               kLightGrain);
  device_.sort_pairs(dip_step_, order_,
                     static_cast<int>(std::bit_width(static_cast<unsigned>(step_count_))));
  parallel_for(device_, step_count_ + 1,
               FindKeyStarts{dip_step_, step_start_.resize(step_count_ + 1)}, kLightGrain);
  parallel_for(device_, step_count_,
               SumSlopes{step_start_, order_, dips_, device_slopes_.resize(step_count_)}, 16);
  slopes_ = device_slopes_.download();
}

// Those just over the level, since a floor under it would swamp them.
RaySlopes LevelGauge::slopes_at(const Pool& pool) const {
  constexpr int kSteps = 16;
  const StepRange& range = steps_[pool.basin];
  const int above = floor_to_int((pool.level - range.bottom) / kLevelStep) + 1;
  const int end = std::min(above + kSteps, range.count);
  const auto first = slopes_.begin() + range.first;
  return std::accumulate(first + std::max(end - kSteps, 0), first + end, RaySlopes{});
}

float LevelGauge::capacity() const {
  float sum = 0;
  for (const BasinShape& shape : map_.shapes()) {
    if (shape.parent == kNoBasin) sum += shape.volume_at(rim_of(shape));
  }
  return sum;
}

std::vector<Pool> LevelGauge::read(MaskViews masks, const std::vector<float>& expected,
                                   float weight) {
  if (steps_.empty()) return {};
  parallel_for(device_, dips_.size(), ReadDips{dips_, masks, by_dip_.resize(dips_.size())}, 1024);
  parallel_for(device_, step_count_,
               SumEvidence{step_start_, order_, by_dip_, by_step_.resize(step_count_)}, 16);
  const std::vector<StepEvidence> all = by_step_.download();
  std::vector<LevelEvidence> evidence;
  evidence.reserve(steps_.size());
  for (const StepRange& range : steps_) {
    evidence.emplace_back(all.begin() + range.first, all.begin() + range.first + range.count);
  }
  return fit_levels(map_.shapes(), evidence, expected, weight);
}

}  // namespace meniscus
