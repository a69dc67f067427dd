// The steps that read, estimate and match the volumes.

#include <algorithm>
#include <functional>

#include "meniscus/reconstruct/meniscus/estimator/match.hpp"
#include "meniscus/reconstruct/meniscus/meniscus_method.hpp"

namespace meniscus::inline tracking {

namespace {

// Thick liquid has a level only once its contact line is this smooth, in h, and it explains nearly
// all of the masks.
constexpr float kSmoothLine = 0.3F;

// Of the particles. So few outside the pools are not worth simulating all the others for.
constexpr float kStragglerShare = 0.001F;

// A stream heaps up a pool that is shallower than this on average, in h. It only stirs a deeper
// one, which no mask can show.
constexpr float kPlungeDepth = 2;
constexpr float kStirringSpeed = 3 * kRestingSpeed;

bool takes_stream_calmly(const PoolReading& reading) {
  return reading.pool.volume > kPlungeDepth * reading.shape().area_at(reading.pool.level) &&
         reading.mean_speed < kStirringSpeed;
}

bool lies_level(const PoolReading& reading) {
  return !reading.is_shallow() && reading.pool.roughness < kSmoothLine &&
         reading.pool.explained_share > kWhollyWet;
}

}  // namespace

std::vector<PoolReading> MeniscusMethod::read_levels(const Masks& masks, bool is_still) {
  accounts_.count(liquid_, is_simulated(masks));
  if (masks.empty()) return {};
  std::vector<PoolReading> pools = pools_.read(liquid_, masks.views);
  accounts_.drop_covered(pools, is_still);
  std::erase_if(pools, [](const PoolReading& reading) { return !reading.is_credible(); });
  if (is_thick()) std::erase_if(pools, std::not_fn(lies_level));
  memory_.has_level = std::ranges::any_of(pools, lies_level);
  memory_.has_lain_level |= memory_.has_level;
  return pools;
}

const Amounts& MeniscusMethod::estimate_volumes(const Masks& masks,
                                                const std::vector<PoolReading>& pools,
                                                const ThickEvidence& thick, bool is_still,
                                                bool is_placed) {
  std::vector<bool> is_due(stage_.container_count());
  for (int c = 0; c < std::ssize(is_due); ++c)
    is_due[c] = !masks.empty() && (!options_.pools || pools_.is_due(c));
  const bool is_first = !memory_.has_started || (!options_.memory && !masks.empty());
  memory_.has_started |= !masks.empty();
  const Continuity continuity = is_first   ? Continuity::kFirst
                                : is_still ? Continuity::kStill
                                           : Continuity::kNext;
  return accounts_.update(liquid_, pools, is_due, taps_, memory_.leftover, thick, continuity,
                          is_placed);
}

bool MeniscusMethod::begin_forecast() {
  accounts_.begin_forecast();
  return options_.memory;
}

bool MeniscusMethod::lies_calm(const std::vector<PoolReading>& pools) const {
  const bool is_fed = taps_.flow() > 0;
  std::size_t resting = 0;
  for (const PoolReading& reading : pools) {
    if (is_fed ? takes_stream_calmly(reading) : reading.mean_speed < kRestingSpeed)
      resting += reading.members.size();
  }
  return volume_of(liquid_.size() - resting) <= kStragglerShare * volume_of(resting) &&
         (resting > 0 || !is_fed) && accounts_.are_level() && !stage_.any_has_moved();
}

void MeniscusMethod::match_volumes(const Amounts& amounts, const std::vector<PoolReading>& pools,
                                   bool is_blind) {
  check_particle_count(static_cast<std::int64_t>(amounts.total.volume / kParticleVolume),
                       options_.max_particles);
  // Calm liquid stays so while the masks tell nothing of it.
  if (!is_blind || taps_.flow() > 0 || stage_.any_has_moved()) memory_.is_calm = lies_calm(pools);
  VolumeMatch match{stage_, memory_.source, memory_.is_calm, is_thick() && !memory_.has_level};
  std::vector<bool> is_removed(liquid_.size());
  for (int c = 0; c < stage_.container_count(); ++c) {
    match.match(c, amounts.holders[c].volume, pools, liquid_, is_removed);
  }
  is_removed.resize(liquid_.size());
  std::erase_if(liquid_, [&](const Particle& each) { return is_removed[&each - liquid_.data()]; });
  if (match.has_laid) liquid_ = solver_.displace(std::move(liquid_), {}, stage_.solids());
  accounts_.close(liquid_);
}

}  // namespace meniscus::inline tracking
