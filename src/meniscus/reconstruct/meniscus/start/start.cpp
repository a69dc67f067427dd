#include "meniscus/reconstruct/meniscus/start/start.hpp"

#include "meniscus/reconstruct/meniscus/point_hash.hpp"
#include "meniscus/reconstruct/meniscus/start/pool_fill.hpp"
#include "meniscus/reconstruct/method.hpp"

namespace meniscus {
namespace {

constexpr float kSureWetShare = 0.85F;   // a pool is made only on better evidence than one is kept
constexpr float kCalmRoughness = 0.3F;   // in h; a splash that coats the walls is rougher
constexpr float kNextToNone = 0.1F;      // of the pool's volume
constexpr float kClearOfOthers = 0.55F;  // in h

}  // namespace

Particles add_missing_pools(Particles liquid, const std::vector<PoolReading>& readings,
                            bool is_start, const Stage& stage, int max_particles,
                            ParticleSource& source) {
  for (PoolReading reading : readings) {
    Pool& pool = reading.pool;
    const bool is_sure = is_start || (pool.seen && pool.roughness() < kCalmRoughness);
    if (!is_sure || pool.wet_share < kSureWetShare) continue;
    if (reading.held() >= kNextToNone * pool.volume) continue;
    pool.volume -= reading.held();
    check_particle_count(
        std::ssize(liquid) + static_cast<std::int64_t>(pool.volume / kParticleVolume),
        max_particles);
    liquid = joined(std::move(liquid), fill_pool(stage.device(), reading, stage.solids(),
                                                 norm(stage.gravity()), source));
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

}  // namespace meniscus
