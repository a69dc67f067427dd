#include "meniscus/reconstruct/meniscus/pools/displacement.hpp"

#include "meniscus/reconstruct/meniscus/start/start_kernels.hpp"

namespace meniscus::inline tracking {
namespace {

bool may_reach(const SolidView& solid, const Rigid<float>& upright_from_world, const Box& pool) {
  Box box;
  for (int corner = 0; corner < 8; ++corner) box.include(upright_from_world * solid.corner(corner));
  for (int axis = 0; axis < 3; ++axis) {
    if (box.low[axis] > pool.high[axis] || box.high[axis] < pool.low[axis]) return false;
  }
  return true;
}

}  // namespace

float displaced_volume(Device& device, const PoolReading& reading, const Solids& solids) {
  if (reading.pool.volume < kParticleVolume) return 0;
  const BasinView basins = reading.gauge->view();
  Box box = reading.shape().box;
  box.high.z = reading.pool.level;
  bool is_reached = false;
  for (int c = 0; c < solids.count; ++c) {
    is_reached |=
        c != reading.container && may_reach(solids.each[c], basins.upright_from_world, box);
  }
  if (!is_reached) return 0;

  const Lattice lattice = Lattice::filling(box);
  const Buffer<char> is_in_pool(device, reading.gauge->basins().are_under(reading.pool.basin));
  Compactor<Vec3f> compactor(device);
  const auto sites_outside = [&](const Solids& these) {
    Buffer<Vec3f> sites(device);
    compactor.append(sites, static_cast<int>(lattice.count()),
                     FindPoolSite{lattice, basins, is_in_pool, these});
    return static_cast<float>(sites.size());
  };
  const float alone = sites_outside({{solids.each[reading.container]}, 1});
  return alone > 0 ? reading.pool.volume * (1 - sites_outside(solids) / alone) : 0;
}

}  // namespace meniscus::inline tracking
