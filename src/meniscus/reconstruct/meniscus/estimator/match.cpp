#include "meniscus/reconstruct/meniscus/estimator/match.hpp"

#include <algorithm>

#include "meniscus/reconstruct/meniscus/point_hash.hpp"
#include "meniscus/reconstruct/meniscus/start/pool_fill.hpp"

namespace meniscus::inline tracking {
namespace {

// Of a container's particles. The solver would need many frames to make room for more twins.
constexpr float kMostTwins = 0.3F;

}  // namespace

void VolumeMatch::match(int container, float volume, const std::vector<PoolReading>& pools,
                        Particles& liquid, std::vector<bool>& is_removed) {
  std::vector<int> own, pooled;
  for (int i = 0; i < std::ssize(liquid); ++i) {
    if (liquid[i].holder == container) own.push_back(i);
  }
  const auto missing = std::lround(volume / kParticleVolume) - std::ssize(own);
  if (missing == 0) return;

  float shown = 0;
  for (const PoolReading& reading : pools) {
    if (reading.container != container) continue;
    pooled.insert(pooled.end(), reading.members.begin(), reading.members.end());
    shown += reading.pool.volume;
  }
  const float wanted = volume_of(std::max<std::int64_t>(std::ssize(pooled) + missing, 0));
  if (shown > 0 &&
      (is_calm || static_cast<float>(missing) > kMostTwins * static_cast<float>(own.size()))) {
    for (const PoolReading& reading : pools) {
      if (reading.container == container)
        lay(reading, wanted * reading.pool.volume / shown, liquid, is_removed);
    }
    return;
  }

  std::vector<int>& members = std::ssize(pooled) > std::abs(missing) ? pooled : own;
  for (int k = 0; k < missing && !members.empty(); ++k) {
    // The solver parts a twin most easily away from the walls.
    const auto any = [&] { return liquid[members[source.random.next() % members.size()]]; };
    liquid.push_back(
        source.beside(std::ranges::max({any(), any(), any()}, {}, &Particle::clearance)));
  }
  if (missing > 0) return;
  const auto rank = [&](int i) {
    return is_heaped ? source.random.fork(liquid[i].id).uniform()
                     : dot(liquid[i].position, stage.gravity());
  };
  std::ranges::stable_sort(members, {}, rank);
  if (is_heaped) source.random.next();
  for (int k = 0; k < -missing; ++k) is_removed[members[k]] = true;
}

// Each new particle takes the id and the velocity of an old one beside it.
void VolumeMatch::lay(PoolReading reading, float volume, Particles& liquid,
                      std::vector<bool>& is_removed) {
  reading.pool.volume = volume;
  reading.pool.level = reading.shape().level_at(volume + reading.displaced);
  PointHash old(2 * kParticleSpacing);
  for (const int member : reading.members) old.add(liquid[member].position);
  for (Particle particle : fill_pool(reading, stage, source)) {
    const int nearest = old.nearest(particle.position, kParticleSpacing,
                                    [&](int k) { return !is_removed[reading.members[k]]; });
    if (nearest != PointHash::kNone) {
      is_removed[reading.members[nearest]] = true;
      particle.id = liquid[reading.members[nearest]].id;
      particle.velocity = liquid[reading.members[nearest]].velocity;
    }
    liquid.push_back(particle);
  }
  for (const int member : reading.members) is_removed[member] = true;
  has_laid = true;
}

}  // namespace meniscus::inline tracking
