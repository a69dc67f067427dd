#include "meniscus/reconstruct/meniscus/start/pool_fill.hpp"

#include <algorithm>

#include "meniscus/reconstruct/meniscus/start/start_kernels.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kThinnestLayer = 0.3F;               // in h; a thinner pool gets a sparse layer
constexpr float kFloorVolume = 4 * kParticleVolume;  // a floor is where a basin holds this much
constexpr float kJitter = 0.1F;                      // in h, between two particles on one site

}  // namespace

std::vector<Vec3f> sites_in_pool(const PoolReading& reading, const Stage& stage, float bed) {
  Device& device = stage.device();
  const BasinMap& map = reading.gauge->basins();
  const Pool& pool = reading.pool;
  const std::vector<char> is_in_pool = map.are_under(pool.basin);
  const float highest_floor = pool.level - kThinnestLayer;
  float floor = highest_floor;
  for (int b = 0; b < std::ssize(map.shapes()); ++b) {
    if (is_in_pool[b] != 0) floor = std::min(floor, map.shapes()[b].level_at(kFloorVolume));
  }
  if (bed > 0) floor = reading.shape().level_at(bed + reading.displaced);
  Box box = reading.shape().box;
  box.low.z = floor;
  box.high.z = std::max(pool.level, floor + kThinnestLayer);
  // The surface lies further over the top layer than half the distance between layers.
  if (pool.level - floor > 1) box.high.z -= kSurfaceOffset - Lattice::kLayer / 2;
  if (floor >= highest_floor) {
    box.low.z += kThinnestLayer;
    box.high.z += kThinnestLayer;
  }
  const Lattice lattice = Lattice::filling(box);
  const Buffer<char> flags(device, is_in_pool);
  return Compactor<Vec3f>(device).collect(
      static_cast<int>(lattice.count()),
      FindPoolSite{lattice, reading.gauge->view(), flags, stage.solids()});
}

Particles fill_pool(const PoolReading& reading, const Stage& stage, ParticleSource& source,
                    float bed) {
  const Pool& pool = reading.pool;
  const std::vector<Vec3f> sites = sites_in_pool(reading, stage, bed);
  const float gravity = norm(stage.gravity());
  // The lattice holds a few percent more or less than the pool. Sites are skipped or doubled
  // evenly.
  const auto wanted = static_cast<std::int64_t>(std::round((pool.volume - bed) / kParticleVolume));
  const Rigid<float> upright_from_world = reading.gauge->view().upright_from_world;
  Particles particles;
  for (std::int64_t k = 0; k < wanted && !sites.empty(); ++k) {
    const Vec3f site = sites[k * std::ssize(sites) / wanted];
    const bool repeated = k > 0 && site == sites[(k - 1) * std::ssize(sites) / wanted];
    particles.push_back(source.at(repeated ? site + source.random.in_cube() * kJitter : site));
    particles.back().holder = particles.back().home = static_cast<std::int8_t>(reading.container);
    particles.back().pressure = particles.back().mean_pressure =
        gravity * std::max(pool.level - (upright_from_world * site).z - kSurfaceOffset, 0.0F);
  }
  return particles;
}

}  // namespace meniscus::inline tracking
