#include "meniscus/reconstruct/meniscus/pools/volume_filter.hpp"

#include <algorithm>

namespace meniscus {

VolumeMeasurement measure_volume(const PoolReading& reading) {
  const Pool& pool = reading.pool;
  if (pool.wet_share < TUNE(WETSH, 0.9) || reading.members.empty()) return {};
  const float roughness = pool.roughness() / TUNE(ROUGH, 0.2);
  const float calm = 1 / (1 + roughness * roughness);
  const float direct = pool.volume - reading.held();
  const float relative = pool.volume - reading.shape().volume_at(pool.drawn_level);
  if (!pool.seen) return {direct, calm};
  const float r2 = pool.roughness() / TUNE(ROUGH2, 0.1);
  return {std::lerp(relative, direct, 1 / (1 + r2 * r2)), calm};
}

std::vector<float> VolumeFilter::update(const std::vector<PoolReading>& readings, float seconds) {
  std::vector<float> changes;
  std::vector<Track> next;
  for (const PoolReading& reading : readings) {
    Track track{reading.container,
                reading.gauge->basins().grid_from_upright() * reading.shape().inner_point};
    std::erase_if(tracks_, [&](const Track& old) {
      if (old.container != reading.container || !reading.holds(old.place)) return false;
      track.rate += old.rate;
      track.remainder += old.remainder;
      track.readings = std::max(track.readings, old.readings);
      return true;
    });
    const VolumeMeasurement measured = measure_volume(reading);
    const float drift = track.rate * seconds + track.remainder;
    const bool informative = reading.pool.seen || std::abs(measured.surplus) > kParticleVolume;
    const float trust = informative ? measured.trust : 0;
    const float alpha = std::pow(trust, TUNE(APOW, 2)) * TUNE(ALPHA, 1);
    const float innovation = measured.surplus - drift;
    float change = drift + alpha * innovation;
    if (reading.pool.seen) track.rate += TUNE(RBETA, 0.4) * alpha * alpha * innovation / seconds;
    if (reading.pool.seen || reading.members.empty() || measured.trust == 0 || informative) track.rate *= 1 - (1 - trust) * std::min(seconds / TUNE(RDECAY, 0.5), 1.0F);
    if (reading.members.empty()) track.rate = change = 0;
    const float whole = std::round(change / kParticleVolume) * kParticleVolume;
    track.remainder = change - whole;
    if (TUNE(DEBUG, 0) && reading.pool.volume + reading.held() > 1) std::fprintf(stderr, "   pool c%d b%d seen %d wet %.2f rough %.2f level-vol %.1f held %.1f drawn %.1f trust %.2f change %.1f rate %.1f\n", reading.container, reading.pool.basin, reading.pool.seen, reading.pool.wet_share, reading.pool.roughness(), reading.pool.volume, reading.held(), reading.shape().volume_at(reading.pool.drawn_level), trust, change, track.rate);
    changes.push_back(whole);
    next.push_back(track);
  }
  // The tracks of containers that were not read wait for the next time.
  for (const Track& old : tracks_) {
    const bool was_read = std::any_of(readings.begin(), readings.end(), [&](const auto& reading) {
      return reading.container == old.container;
    });
    if (!was_read) next.push_back(old);
  }
  tracks_ = std::move(next);
  return changes;
}

float VolumeFilter::rate() const {
  float sum = 0;
  for (const Track& track : tracks_) sum += track.rate;
  return sum;
}

void VolumeFilter::hand_over(float flow) {
  const auto largest = std::max_element(tracks_.begin(), tracks_.end(), [](const Track& a, const Track& b) {
    return std::abs(a.rate) < std::abs(b.rate);
  });
  if (largest != tracks_.end()) largest->rate -= flow;
}

Particles change_volumes(Particles liquid, const std::vector<PoolReading>& readings,
                         const std::vector<float>& changes, Vec3f up, ParticleSource& source) {
  std::vector<bool> removed(liquid.size());
  Particles added;
  for (std::size_t p = 0; p < readings.size(); ++p) {
    std::vector<int> members = readings[p].members;
    const int count = static_cast<int>(std::lround(changes[p] / kParticleVolume));
    for (int k = 0; k < count && !members.empty(); ++k) {
      added.push_back(source.beside(liquid[members[source.random.next() % members.size()]]));
    }
    if (count >= 0) continue;
    std::stable_sort(members.begin(), members.end(), [&](int a, int b) {
      return dot(liquid[a].position, up) > dot(liquid[b].position, up);
    });
    members.resize(std::min<std::size_t>(members.size(), -count));
    for (const int member : members) removed[member] = true;
  }
  Particles kept;
  for (std::size_t i = 0; i < liquid.size(); ++i) {
    if (!removed[i]) kept.push_back(liquid[i]);
  }
  return joined(std::move(kept), added);
}

}  // namespace meniscus
