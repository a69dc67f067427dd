// The steps of a first frame.

#include <algorithm>

#include "meniscus/reconstruct/meniscus/correction/viscosity.hpp"
#include "meniscus/reconstruct/meniscus/meniscus_method.hpp"
#include "meniscus/reconstruct/meniscus/start/pool_fill.hpp"
#include "meniscus/reconstruct/meniscus/start/standing_body.hpp"
#include "meniscus/reconstruct/meniscus/start/start.hpp"

namespace meniscus::inline tracking {
namespace {

// Particles. The first drop of a pour is no heap, and its outline cannot tell a viscosity.
constexpr std::size_t kFewestInHeap = 100;

}  // namespace

MeniscusMethod::Fit MeniscusMethod::start(Masks& masks, bool is_still) {
  const auto h = static_cast<float>(stage_.interaction_radius());
  const float viscosity =
      options_.viscosity > 0 ? options_.viscosity / (h * h) : usual_viscosity(stage_.gravity());
  memory_ = {.source = memory_.source, .viscosity = viscosity, .has_started = memory_.has_started};
  if (accounts_.foreseen() != nullptr) follow_viscosity(0);
  taps_.clear();
  first_heap_.clear();
  std::vector<PoolReading> pools = pools_.read({}, masks.views);
  liquid_ = fill_pools(pools, stage_, options_.max_particles, memory_.source);
  liquid_ = solver_.settle(liquid_, stage_.gravity(), stage_.solids());
  accounts_.close(liquid_);

  std::vector<Body> bodies = find_streams(masks);
  if (!taps_.all().empty()) reader_.fit_scale(masks, taps_.all().front().fall.start);
  if (!bodies.empty()) reader_.fit_scale(masks, bodies.front().balls.front().centre);
  const std::size_t pooled = liquid_.size();
  if (options_.heaps && taps_.jug() == kNoContainer && add_heap(masks, pools, !bodies.empty()))
    bodies.clear();
  const bool has_heap = liquid_.size() >= pooled + kFewestInHeap;
  Fit fit = reseed_liquid(masks, bodies, pools, true);
  memory_.leftover = {};

  pools = read_levels(masks, true);
  // The foot of a heap looks like a shallow pool, but the heap is deeper.
  std::erase_if(pools, [&](const PoolReading& each) {
    const bool is_foot =
        each.is_shallow() && volume_of(liquid_.size()) > each.shape().area_at(each.pool.level);
    return has_heap && (is_foot || is_far_from_level(each));
  });
  ThickEvidence thick;
  const std::optional<HeapFit> heap = read_heap(masks, pools, thick);
  const Amounts& amounts = estimate_volumes(masks, pools, thick, is_still, true);
  match_volumes(amounts, pools, false);
  if (heap) follow_heap(*heap, amounts, masks);
  return fit;
}

// A thin pool has too few particles to cover its pixels, so all its sites are drawn.
bool MeniscusMethod::add_heap(const Masks& masks, const std::vector<PoolReading>& pools,
                              bool has_bodies) {
  Particles drawn = joined(liquid_, taps_.streams());
  for (const PoolReading& reading : pools) {
    if (!is_clear_pool(reading)) continue;
    for (const Vec3f site : sites_in_pool(reading, stage_)) drawn.push_back({site});
  }
  const Solids solids = stage_.solids();
  const StandingBody body = find_standing_body(device_, masks, painter_.draw(drawn, masks), solids,
                                               stage_.gravity(), options_.max_particles);
  const std::vector<Vec3f>& heap = is_thick() ? body.if_thick : body.if_runny;
  if (heap.empty() || (heap.size() < kFewestInHeap && has_bodies)) return false;
  if (!is_thick() && heap.size() >= kFewestInHeap && taps_.all().empty()) {
    first_heap_ = add_at_sites(liquid_, body.if_thick, memory_.source);
    memory_.thick.began_as_heap = 1;
  }
  liquid_ = solver_.settle(add_at_sites(std::move(liquid_), heap, memory_.source), {}, solids);
  return true;
}

}  // namespace meniscus::inline tracking
