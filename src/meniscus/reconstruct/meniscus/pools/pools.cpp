#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

#include <algorithm>

#include "meniscus/reconstruct/meniscus/pools/displacement.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kMovingReadPeriod = 0.25F;  // in seconds
constexpr float kHighestWave = 3;           // in h over a level; liquid above that is in flight

// The basins' cells are too coarse for a crevice, but its liquid bears the weight of the pool.
bool is_in_crevice(const PoolReading& reading, const Particle& particle, Vec3f upright, int basin) {
  if (basin != kNoBasin && reading.gauge->basins().shapes()[basin].capacity() >= kLargestDent) {
    return false;
  }
  return particle.mean_pressure > 0 && upright.z < reading.pool.level - 1 &&
         reading.shape().box.grown(kParticleSpacing).holds(upright);
}

}  // namespace

bool is_in_a_pool(Vec3f point, const std::vector<PoolReading>& pools) {
  return std::ranges::any_of(pools, [&](const PoolReading& reading) {
    const BasinMap& map = reading.gauge->basins();
    const Vec3f upright = reading.gauge->view().upright_from_world * point;
    return reading.pool.volume > 0 && reading.is_credible() &&
           upright.z < reading.pool.level + kParticleSpacing &&
           map.is_under(map.basin_at(upright), reading.pool.basin);
  });
}

bool is_any_partly_shown(const std::vector<PoolReading>& pools) {
  return std::ranges::any_of(pools,
                             [](const PoolReading& each) { return each.pool.is_partly_shown; });
}

Pools::Pools(const Stage& stage, float brim, float memory_weight)
    : stage_(stage), memory_weight_(memory_weight) {
  for (int c = 0; c < stage.container_count() && !(stage.gravity() == Vec3f{}); ++c) {
    gauges_.push_back(std::make_unique<LevelGauge>(stage.device(), stage.is_opaque(c), brim));
    seconds_unread_.push_back(kMovingReadPeriod);
  }
}

void Pools::follow_containers(const std::vector<MaskView>& cameras, bool all) {
  const Solids solids = stage_.solids();
  for (int c = 0; c < std::ssize(gauges_); ++c) {
    seconds_unread_[c] += stage_.time_step();
    if (!all && stage_.has_moved(c) && seconds_unread_[c] < kMovingReadPeriod) continue;
    seconds_unread_[c] = 0;
    gauges_[c]->place(solids.each[c], stage_.gravity(), cameras);
  }
}

// Each container is first read from the wet pixels that no other could cover even if it were full.
// That bounds its level, which leaves the pixels above it to the others.
void Pools::share_pixels(MaskViews masks) {
  std::vector<int> due;
  for (int c = 0; c < std::ssize(gauges_); ++c) {
    if (is_due(c) && gauges_[c]->capacity() >= kLargestDent) due.push_back(c);
  }
  const bool may_overlap =
      due.size() > 1 && std::ranges::any_of(due, [&](int c) { return !stage_.is_opaque(c); });
  claims_.zeros(may_overlap ? masks.pixel_count : 0);
  if (claims_.empty()) return;
  for (const int c : due) gauges_[c]->claim_all(masks, claims_of(c));
  for (const int c : due) {
    LevelGauge& gauge = *gauges_[c];
    const std::vector<float> nothing(gauge.basins().shapes().size());
    gauge.claim(gauge.read(masks, claims_of(c), nothing, memory_weight_), masks, claims_of(c));
  }
}

std::vector<PoolReading> Pools::read(const Particles& liquid, MaskViews masks) {
  share_pixels(masks);
  std::vector<PoolReading> readings;
  std::vector<bool> is_member(liquid.size());
  for (int c = 0; c < std::ssize(gauges_); ++c) {
    if (seconds_unread_[c] > 0) continue;
    LevelGauge& gauge = *gauges_[c];
    const BasinMap& map = gauge.basins();
    const Rigid<float> upright_from_world = gauge.view().upright_from_world;
    std::vector<int> basin_of;
    basin_of.reserve(liquid.size());
    std::vector<float> held(map.shapes().size());
    for (const Particle& particle : liquid) {
      basin_of.push_back(map.basin_at(upright_from_world * particle.position));
      for (int b = basin_of.back(); b != kNoBasin; b = map.shapes()[b].parent) {
        held[b] += kParticleVolume;
      }
    }
    for (const Pool& pool : gauge.read(masks, claims_of(c), held, memory_weight_)) {
      if (map.shapes()[pool.basin].capacity() < kLargestDent) continue;
      PoolReading& reading = readings.emplace_back(c, pool, &gauge);
      reading.displaced = displaced_volume(stage_.device(), reading, stage_.solids());
      for (float* volume : {&reading.pool.volume, &reading.pool.least, &reading.pool.most}) {
        *volume = greater(*volume - reading.displaced, 0.0F);
      }
      const float highest =
          greater(pool.level, reading.shape().level_at(held[pool.basin])) + kHighestWave;
      for (int i = 0; i < std::ssize(liquid); ++i) {
        if (is_member[i] || liquid[i].holder != c) continue;
        const Vec3f upright = upright_from_world * liquid[i].position;
        const bool in_basin = map.is_under(basin_of[i], pool.basin) && upright.z < highest;
        if (!in_basin && !is_in_crevice(reading, liquid[i], upright, basin_of[i])) continue;
        reading.members.push_back(i);
        is_member[i] = true;
        reading.mean_speed += norm(liquid[i].velocity);
      }
      reading.mean_speed /= greater(static_cast<float>(reading.members.size()), 1.0F);
    }
  }
  return readings;
}

std::optional<Vec3f> Pools::likely_landing() const {
  std::optional<Vec3f> landing;
  float largest = 0;
  for (int c = 0; c < std::ssize(gauges_); ++c) {
    if (seconds_unread_[c] > 0) continue;
    for (const BasinShape& shape : gauges_[c]->basins().shapes()) {
      if (shape.capacity() <= largest) continue;
      largest = shape.capacity();
      landing = gauges_[c]->view().upright_from_world.inverse() * shape.inner_point;
    }
  }
  return landing;
}

}  // namespace meniscus::inline tracking
