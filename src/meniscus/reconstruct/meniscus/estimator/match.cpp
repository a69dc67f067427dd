#include "meniscus/reconstruct/meniscus/estimator/match.hpp"

#include <algorithm>
#include <functional>

#include "meniscus/reconstruct/meniscus/point_hash.hpp"
#include "meniscus/reconstruct/meniscus/start/pool_fill.hpp"

namespace meniscus::inline tracking {
namespace {

// Of a container's particles. The solver would need many frames to make room for more twins.
constexpr float kMostTwins = 0.3F;
constexpr float kTopLayers = 2;  // in h: what is deeper under a calm pool's level stays as it lies
constexpr float kTwinDepth = 4;  // in h: a deeper twin would have to lift all that lies on it

}  // namespace

void VolumeMatch::match(int container, float volume, const std::vector<PoolReading>& pools,
                        Particles& liquid, std::vector<bool>& is_removed) {
  std::vector<int> own, pooled;
  for (int i = 0; i < std::ssize(liquid); ++i) {
    if (liquid[i].holder == container) own.push_back(i);
  }
  const auto missing = std::lround(volume / kParticleVolume) - std::ssize(own);
  const auto is_new = [&](int i) { return liquid[i].is_new(); };
  if (missing == 0 && !(is_calm && std::ranges::any_of(own, is_new))) return;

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
  std::vector<int> hosts = members;
  if (missing > 0) {
    const auto is_deep = [&](int i) {
      return liquid[i].mean_pressure > kTwinDepth * norm(stage.gravity());
    };
    const auto shallow = static_cast<float>(std::ranges::count_if(hosts, std::not_fn(is_deep)));
    if (kMostTwins * shallow > static_cast<float>(missing)) std::erase_if(hosts, is_deep);
  }
  for (int k = 0; k < missing && !hosts.empty(); ++k) {
    // The solver parts a twin most easily away from the walls.
    const auto any = [&] { return liquid[hosts[source.random.next() % hosts.size()]]; };
    liquid.push_back(
        source.beside(std::ranges::max({any(), any(), any()}, {}, &Particle::clearance)));
  }
  if (missing > 0) return;
  const auto rank = [&](int i) {
    return is_heaped ? source.random.fork(liquid[i].id).uniform()
                     : dot(liquid[i].position, stage.gravity());
  };
  std::ranges::partial_sort(members, members.begin() + std::min(-missing, std::ssize(members)), {},
                            [&](int i) { return std::pair{rank(i), i}; });
  if (is_heaped) source.random.next();
  for (int k = 0; k < -missing; ++k) is_removed[members[k]] = true;
}

// Each new particle takes the id and the velocity of an old one beside it.
void VolumeMatch::lay(PoolReading reading, float volume, Particles& liquid,
                      std::vector<bool>& is_removed) {
  reading.pool.volume = volume;
  reading.pool.level = reading.shape().level_at(volume + reading.displaced);
  // Its bed is kept if the pool is one body there, and no other container stands in it.
  const float cut =
      std::min(reading.pool.level, reading.shape().level_at(reading.held())) - kTopLayers;
  float bed = 0;
  if (is_calm && cut > reading.shape().bottom + kTopLayers && reading.displaced == 0) {
    const Rigid<float> upright_from_world = reading.gauge->view().upright_from_world;
    bed = volume_of(std::erase_if(reading.members, [&](int member) {
      return (upright_from_world * liquid[member].position).z < cut;
    }));
  }
  PointHash old(2 * kParticleSpacing);
  for (const int member : reading.members) old.add(liquid[member].position);
  for (Particle particle : fill_pool(reading, stage, source, bed)) {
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
