#include "meniscus/reconstruct/meniscus/start/start.hpp"

#include "meniscus/reconstruct/meniscus/point_hash.hpp"
#include "meniscus/reconstruct/meniscus/start/pool_fill.hpp"
#include "meniscus/reconstruct/method.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kSureWetShare = 0.85F;   // a pool is made only on better evidence than one is kept
constexpr float kClearOfOthers = 0.55F;  // in h

}  // namespace

bool is_far_from_level(const PoolReading& reading) {
  const Pool& pool = reading.pool;
  const float area = reading.shape().area_at(pool.level);
  return pool.seen && pool.crest > kRoughestRipples && pool.crest * area > pool.volume;
}

bool is_clear_pool(const PoolReading& reading) {
  return reading.pool.volume > 0 && reading.pool.wet_share >= kSureWetShare &&
         !is_far_from_level(reading);
}

Particles fill_pools(const std::vector<PoolReading>& readings, const Stage& stage,
                     int max_particles, ParticleSource& source) {
  Particles liquid;
  for (const PoolReading& reading : readings) {
    if (!is_clear_pool(reading)) continue;
    check_particle_count(
        std::ssize(liquid) + static_cast<std::int64_t>(reading.pool.volume / kParticleVolume),
        max_particles);
    liquid = joined(std::move(liquid), fill_pool(reading, stage, source));
  }
  return liquid;
}

Particles add_at_sites(Particles liquid, const std::vector<Vec3f>& sites, ParticleSource& source) {
  PointHash taken(1);
  for (const Particle& particle : liquid) taken.add(particle.position);
  for (const Vec3f site : sites) {
    if (!taken.any_within(site, kClearOfOthers)) liquid.push_back(source.at(site));
  }
  return liquid;
}

}  // namespace meniscus::inline tracking
