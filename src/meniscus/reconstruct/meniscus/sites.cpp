#include "meniscus/reconstruct/meniscus/sites.hpp"

#include <algorithm>

#include "meniscus/reconstruct/meniscus/bodies.hpp"
#include "meniscus/reconstruct/meniscus/relief_kernels.hpp"
#include "meniscus/reconstruct/method.hpp"

namespace meniscus {
namespace {

constexpr int kProposalsPerParticle = 16;  // bounds the memory before the particles are counted
constexpr int kBatch = 1 << 20;

}  // namespace

void Sites::fill_pools(const Pools& pools, Witnesses witnesses) {
  sites_.resize(0);
  volume_ = 0;
  const PoolView view = pools.view();
  for (const Pool& pool : pools.pools()) {
    check_particle_count(
        sites_.size() + static_cast<std::int64_t>(pool.volume / Lattice::kSiteVolume),
        options_.max_particles);
    const BasinShape& shape = pools.shape(pool.basin);
    const PoolSurface& surface = pools.surface(pool.basin);
    const float highest = surface.pivot.z + norm(pool.slope) * norm(shape.high - shape.low);
    const float depth = std::max(highest - kTopLayerDepth - shape.low.z, 0.0F);
    const LatticeBlock whole =
        LatticeBlock::around({shape.low.x, shape.low.y, -depth}, {shape.high.x, shape.high.y, 0});
    const int layers = std::max(kBatch / (whole.size.x * whole.size.y), 1);
    proposed_.resize(0);
    for (int layer = 0; layer < whole.size.z; layer += layers) {
      LatticeBlock block = whole;
      block.first.z += layer;
      block.size.z = std::min(layers, whole.size.z - layer);
      compactor_.append(
          proposed_, static_cast<int>(block.count()),
          ProposePoolSite{view, block, surface, options_.wall_margin, options_.longest_push,
                          view.basins.upright_from_world.inverse(),
                          stage_.container_motion().inverse(), stage_.time_step()});
    }
    const int kept = compactor_.append(
        sites_, proposed_.size(),
        KeepPlausibleSite{proposed_, witnesses, stage_.solid(), view, options_.carve_tolerance});
    if (kept > 0) volume_ += static_cast<double>(pool.volume) * kept / proposed_.size();
  }
  proposed_.resize(0);
}

void Sites::propose_balls(const std::vector<Ball>& balls) {
  balls_.upload(balls);
  compactor_.append(proposed_, 4 * balls_.size(), ProposeWaistSite{balls_, options_.ball_inset},
                    kLightGrain);

  const std::vector<Ball> few = thin_out(balls, 0.4F);
  std::vector<int> first_index;
  std::int64_t count = 0;
  for (const Ball& ball : few) {
    first_index.push_back(static_cast<int>(count));
    count += ProposeBallSite::block_of(ball, options_.ball_inset).count();
    check_proposals(count);
  }
  balls_.upload(few);
  first_index_.upload(first_index);
  compactor_.append(proposed_, static_cast<int>(count),
                    ProposeBallSite{balls_, first_index_, options_.ball_inset}, 1024);
}

void Sites::propose_pixels(Sight& sight, const std::vector<Ball>& balls, const Backdrop& backdrop) {
  outline_balls_.upload(thin_out(balls, 0.5F));
  int witness = 0;
  for (const Sight::Eye& eye : sight.eyes()) {
    if (!eye.usable) continue;
    compactor_.append(proposed_, eye.open_pixel.size(),
                      ProposePixelSite{sight.witnesses(), witness++, eye.open_pixel, outline_balls_,
                                       backdrop, options_.rim_inset, options_.films});
  }
}

void Sites::settle(const Pools& pools, Witnesses witnesses) {
  plausible_.resize(0);
  const int count = compactor_.append(plausible_, proposed_.size(),
                                      KeepPlausibleSite{proposed_, witnesses, stage_.solid(),
                                                        pools.view(), options_.carve_tolerance});
  if (count == 0) return;

  grid_.build(positions_of(sites_), options_.rim_spacing);
  parallel_for(device_, count,
               OpenSpacingContest{plausible_, grid_.view(), options_.rim_spacing, random_,
                                  priority_.resize(count), verdict_.resize(count)});
  grid_.build(positions_of(plausible_), kWidestSpacing);
  do {
    parallel_for(device_, count,
                 ContestSpacing{plausible_, grid_.view(), options_.rim_spacing, priority_, verdict_,
                                next_verdict_.resize(count), still_open_.resize(count)});
    verdict_.swap(next_verdict_);
  } while (device_.maximum(Span<const int>(still_open_)) > 0);

  const int pooled = sites_.size();
  const int loose = compactor_.append(sites_, count, KeepWinner{plausible_, verdict_}, kLightGrain);
  check_particle_count(sites_.size(), options_.max_particles);
  volume_ += volume_outside_pools(sites_.view().part(pooled, loose), pools);
}

double Sites::volume_outside_pools(Span<const Site> sites, const Pools& pools) {
  position_.resize(0);
  const int count =
      position_compactor_.append(position_, sites.size, FindLooseSite{sites, pools.view()});
  parallel_for(device_, count, WeighThinLiquid{position_, outline_balls_, weight_.resize(count)},
               32);
  return wet_volume_.measure(position_, stage_.solid(), weight_);
}

void Sites::relieve_crowding() {
  const int count = sites_.size();
  for (int step = 0; step < options_.density_steps; ++step) {
    const Span<const Vec3f> position = positions_of(sites_);
    if (step == 0)
      neighbours_.build(position);  // those who come within reach weigh next to nothing
    parallel_for(device_, count,
                 MeasureCrowding{neighbours_.view(), position, multiplier_.resize(count)});
    parallel_for(
        device_, count,
        RelieveCrowding{neighbours_.view(), position, multiplier_, stage_.solid(), sites_});
  }
}

Span<const Vec3f> Sites::positions_of(Span<const Site> sites) {
  parallel_for(device_, sites.size, CopySitePositions{sites, position_.resize(sites.size)},
               kLightGrain);
  return position_;
}

void Sites::check_proposals(std::int64_t count) const {
  constexpr std::int64_t kAlwaysAllowed = 1 << 20;
  check_particle_count((count - kAlwaysAllowed) / kProposalsPerParticle, options_.max_particles);
}

}  // namespace meniscus
