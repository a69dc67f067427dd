#include "meniscus/reconstruct/meniscus/pools.hpp"

#include <algorithm>
#include <bit>
#include <map>

namespace meniscus {
namespace {

constexpr float kTiltTolerance = 0.004F;  // radians before the basins are found again
constexpr float kShallowest = kSubmerged + 2 * kLevelStep;  // or its pixels would pass for a film

}  // namespace

Pools::Pools(Stage& stage, const MeniscusOptions& options)
    : stage_(stage), device_(stage.device()), options_(options) {
  for (int c = 0; c < stage.camera_count(); ++c) {
    rays_.push_back(
        {Buffer<RayDip>(device_), Buffer<std::uint32_t>(device_), Buffer<int>(device_)});
  }
}

void Pools::fit(Sight& sight) {
  if (!options_.pools || !stage_.solid().exists() || stage_.gravity() == Vec3f{}) return;
  if (layout_version_ != stage_.layout_version()) {
    layout_version_ = stage_.layout_version();
    follow_container();
    for (std::size_t c = 0; c < rays_.size(); ++c) cast_rays(sight.eyes()[c], rays_[c]);
  }
  const std::vector<PoolLedger::Balance> before = ledger_.balances(map_);
  std::vector<float> expected;
  expected.reserve(before.size());
  for (const auto& balance : before) expected.push_back(options_.memory ? balance.expected() : 0);

  gather_evidence(sight);
  const std::vector<LevelEvidence> evidence = by_basin(evidence_);
  const std::vector<std::vector<float>> area = by_basin(area_);
  pools_ = fit_levels(map_.shapes(), evidence, expected, options_.memory_weight);
  std::erase_if(pools_, [](const Pool& pool) { return pool.volume <= 0; });
  if (options_.slosh) {
    publish(before);
    tilt(sight);
  }
  for (Pool& pool : pools_) {
    pool.lift = lift_to_depth(shape(pool.basin), evidence[pool.basin], area[pool.basin], pool.level,
                              kShallowest);
  }
  ledger_.settle(map_, before, pools_);
  publish(before);
  for (std::size_t c = 0; c < rays_.size(); ++c) {
    Sight::Eye& eye = sight.eyes()[c];
    const Span<const float> cover = eye.usable ? eye.view().cover : Span<const float>{};
    parallel_for(device_, rays_[c].pixel.size(),
                 SubmergePixels{rays_[c].pixel, rays_[c].dip, surface_, cover, eye.camera.width,
                                eye.submersion},
                 kLightGrain);
  }
}

void Pools::follow_container() {
  const SolidView solid = stage_.solid();
  const Vec3f up = normalized(solid.grid_from_world.rotate(-stage_.gravity()));
  if (norm(up - up_) > kTiltTolerance) up_ = up;
  if (up_ == built_up_) return;
  built_up_ = up_;
  map_.build(solid, up_, options_.brim);
  steps_.clear();
  int first = 0;
  for (const BasinShape& shape : map_.shapes()) {
    steps_.push_back(
        {first, floor_to_int((shape.top() - shape.bottom) / kLevelStep + 0.5F), shape.bottom});
    first += steps_.back().count;
  }
  device_steps_.upload(steps_);
  evidence_.resize(first);
}

void Pools::cast_rays(Sight::Eye& eye, Rays& rays) {
  const int pixels = eye.pixel_count();
  eye.submersion.zeros(pixels);
  stepped_.resize(0);
  if (!steps_.empty()) {
    const auto [low, high] = map_.bounds();
    parallel_for(device_, pixels,
                 FindRayDips{eye.camera, eye.occlusion, map_.view(stage_.solid()),
                             map_.wide_label(), low, high, rays.dip.resize(pixels)});
    compactor_.append(stepped_, pixels, StepOfPixel{rays.dip, device_steps_, kLevelStep},
                      kLightGrain);
  }
  const int count = stepped_.size();
  parallel_for(device_, count,
               SplitSteppedPixels{stepped_, rays.step.resize(count), rays.pixel.resize(count)},
               kLightGrain);
  device_.sort_pairs(rays.step, rays.pixel,
                     static_cast<int>(std::bit_width(static_cast<unsigned>(evidence_.size()))));
}

void Pools::gather_evidence(Sight& sight) {
  evidence_.zeros(evidence_.size());
  area_.zeros(evidence_.size());
  for (std::size_t c = 0; c < rays_.size(); ++c) {
    const Sight::Eye& eye = sight.eyes()[c];
    if (!eye.usable) continue;
    parallel_for(
        device_, evidence_.size(),
        GatherEvidence{rays_[c].step, rays_[c].pixel, eye.cover, eye.pixel_area, evidence_, area_},
        16);
  }
}

std::vector<std::vector<float>> Pools::by_basin(const Buffer<float>& steps) const {
  const std::vector<float> all = steps.download();
  std::vector<std::vector<float>> parts;
  parts.reserve(steps_.size());
  for (const StepRange& range : steps_) {
    parts.emplace_back(all.begin() + range.first, all.begin() + range.first + range.count);
  }
  return parts;
}

void Pools::tilt(Sight& sight) {
  contacts_.resize(0);
  for (std::size_t c = 0; c < rays_.size(); ++c) {
    const Sight::Eye& eye = sight.eyes()[c];
    if (!eye.usable) continue;
    contact_compactor_.append(
        contacts_, rays_[c].pixel.size(),
        FindContactPoint{rays_[c].pixel, rays_[c].dip, eye.cover, eye.camera.width,
                         std::sqrt(eye.pixel_area), surface_},
        kLightGrain);
  }
  std::map<int, std::vector<ContactPoint>> by_pool;
  for (const ContactPoint& contact : contacts_.download()) by_pool[contact.pool].push_back(contact);
  for (Pool& pool : pools_) {
    if (!pool.seen) continue;
    const Plane plane = fit_surface(by_pool[pool.basin], host_surface_[pool.basin].pivot);
    pool.level = plane.height;
    pool.slope = plane.slope;
    pool.volume = shape(pool.basin).volume_at(pool.level);
  }
}

void Pools::publish(const std::vector<PoolLedger::Balance>& before) {
  const std::vector<BasinShape>& shapes = map_.shapes();
  host_surface_.assign(shapes.size(), {});
  for (const Pool& pool : pools_) {
    const BasinShape& basin = shapes[pool.basin];
    const float last = before[pool.basin].volume;
    host_surface_[pool.basin] = {pool.basin, basin.middle_at(pool.level + pool.lift), pool.slope,
                                 last > 0 ? pool.level - basin.level_at(last) : 0};
  }
  for (int b = static_cast<int>(shapes.size()) - 1; b >= 0; --b) {
    const int parent = shapes[b].parent;
    if (parent == kNoBasin || host_surface_[parent].pool == kNoBasin) continue;
    host_surface_[b] = host_surface_[parent];
  }
  surface_.upload(host_surface_);
}

void Pools::add_inflow(int basin, float volume) {
  const bool known = basin != kNoBasin && basin < std::ssize(map_.shapes());
  if (known && volume > 0) ledger_.add_inflow(map_, basin, volume);
}

std::optional<Vec3f> Pools::likely_landing() const {
  const std::vector<BasinShape>& shapes = map_.shapes();
  const auto largest = std::max_element(
      shapes.begin(), shapes.end(),
      [](const BasinShape& a, const BasinShape& b) { return a.capacity() < b.capacity(); });
  if (largest == shapes.end()) return std::nullopt;
  return map_.view(stage_.solid()).upright_from_world.inverse() * largest->inner_point;
}

void Pools::exchange(StateArchive& archive) {
  archive.exchange(up_);
  ledger_.exchange(archive);
}

}  // namespace meniscus
