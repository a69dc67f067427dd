// The steps of a frame. Each hands the liquid to the parts that do the work.

#include <algorithm>

#include "meniscus/reconstruct/meniscus/correction/velocity_feedback.hpp"
#include "meniscus/reconstruct/meniscus/correction/viscosity.hpp"
#include "meniscus/reconstruct/meniscus/estimator/match.hpp"
#include "meniscus/reconstruct/meniscus/meniscus_method.hpp"
#include "meniscus/reconstruct/meniscus/start/pool_fill.hpp"
#include "meniscus/reconstruct/meniscus/start/standing_body.hpp"
#include "meniscus/reconstruct/meniscus/start/start.hpp"

namespace meniscus {
namespace {

constexpr int kMostOutlinePasses = 2;
constexpr float kOnePassMends = 0.35F;   // in h: a mean misfit that needs no second pass
constexpr float kLandedDensity = 0.95F;  // a particle with so many neighbours is not in the air
// Particles. The first drop of a pour is no heap, and its outline cannot tell a viscosity.
constexpr std::size_t kFewestInHeap = 100;
constexpr float kYoungHeap = 0.12F;  // in s: by then a heap of water has plainly collapsed
// In h. With more, standing still fits badly too, as when the calibration is off.
constexpr float kStandingMisfit = 0.3F;
constexpr float kMuchLeftOut = 0.02F;  // as a share of the particles

Particles stopped(Particles particles) {
  for (Particle& particle : particles) particle.velocity = {};
  return particles;
}

}  // namespace

MeniscusMethod::MeniscusMethod(Stage& stage, const MeniscusOptions& options, std::uint64_t seed)
    : stage_(stage), device_(stage.device()), options_(options), memory_{{Random{seed}}} {}

Masks MeniscusMethod::read_masks() {
  Masks masks = reader_.read();
  if (!taps_.all().empty()) reader_.fit_scale(masks, taps_.all().front().fall.start);
  if (!liquid_.empty()) reader_.fit_scale(masks, liquid_[liquid_.size() / 2].position);
  return masks;
}

MeniscusMethod::Fit MeniscusMethod::start(Masks& masks, bool is_still) {
  const auto h = static_cast<float>(stage_.interaction_radius());
  const float viscosity =
      options_.viscosity > 0 ? options_.viscosity / (h * h) : usual_viscosity(stage_.gravity());
  memory_ = {.source = memory_.source, .viscosity = viscosity, .has_started = memory_.has_started};
  taps_.clear();
  std::vector<PoolReading> pools = pools_.read({}, masks.views);
  liquid_ = fill_pools(pools, stage_, options_.max_particles, memory_.source);
  liquid_ = solver_.settle(liquid_, stage_.gravity(), stage_.solids());
  accounts_.close(liquid_);

  std::vector<Body> bodies = find_streams(masks);
  if (!taps_.all().empty()) reader_.fit_scale(masks, taps_.all().front().fall.start);
  if (!bodies.empty()) reader_.fit_scale(masks, bodies.front().balls.front().centre);
  if (options_.heaps && taps_.jug() == kNoContainer && add_heap(masks, pools, !bodies.empty()))
    bodies.clear();
  Fit fit = reseed_liquid(masks, bodies, pools, true);
  memory_.leftover = {};

  pools = read_levels(masks, true);
  match_volumes(estimate_volumes(masks, pools, is_still, true), pools);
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
  const std::vector<Vec3f> heap =
      find_standing_body(device_, masks, painter_.draw(drawn, masks), solids, stage_.gravity(),
                         options_.max_particles);
  if (heap.empty() || (heap.size() < kFewestInHeap && has_bodies)) return false;
  liquid_ = solver_.settle(add_at_sites(std::move(liquid_), heap, memory_.source), {}, solids);
  if (heap.size() >= kFewestInHeap) memory_.heap_age = 0;
  return true;
}

Particles MeniscusMethod::advanced(Particles liquid, const std::vector<Arrival>& arrivals,
                                   float viscosity) {
  return solver_.advance(std::move(liquid), arrivals,
                         {stage_.time_step(), stage_.gravity(), viscosity,
                          [&](double share) { return stage_.solids_at(share); }});
}

float MeniscusMethod::outline_distance(const Particles& liquid, const Masks& masks) {
  return outline_fit_.measure(liquid, {}, masks, stage_.solids(), stage_.gravity()).mean_distance();
}

// In one short step even water hardly moves, so a young heap is tried again if it seems to stand.
bool MeniscusMethod::should_try_viscosities(const Particles& predicted, const Masks& masks) {
  if (options_.viscosity > 0 || masks.empty() || memory_.heap_age > kYoungHeap) return false;
  if (memory_.heap_age == 0) return true;
  if (memory_.was_thick) return false;
  const float standing = outline_distance(liquid_, masks);
  return standing < kStandingMisfit &&
         fits_clearly_better(standing, outline_distance(predicted, masks));
}

// A thick liquid would not have gained the speed that was predicted for a runny one.
void MeniscusMethod::try_viscosities(const Masks& masks) {
  const Particles at_rest = stopped(liquid_);
  const auto misfit = [&](float viscosity) {
    const Particles& from = is_thick(viscosity, stage_.gravity()) ? at_rest : liquid_;
    return outline_distance(advanced(from, {}, viscosity), masks);
  };
  memory_.viscosity = choose_viscosity(misfit, stage_.gravity());
  memory_.was_thick = is_thick(memory_.viscosity, stage_.gravity());
  if (memory_.was_thick) liquid_ = at_rest;
}

void MeniscusMethod::predict(const Masks& masks) {
  const std::vector<Arrival> arrivals = taps_.run();
  if (memory_.is_calm && arrivals.empty() && !stage_.any_has_moved()) {
    liquid_ = stopped(std::move(liquid_));
    return;
  }
  Particles predicted = advanced(liquid_, arrivals, memory_.viscosity);
  if (should_try_viscosities(predicted, masks)) {
    try_viscosities(masks);
    predicted = advanced(liquid_, arrivals, memory_.viscosity);
  }
  memory_.heap_age += stage_.time_step();
  liquid_ = std::move(predicted);
  for (Particle& particle : liquid_) {
    const bool has_landed =
        particle.clearance < kParticleSpacing || particle.density > kLandedDensity;
    if (has_landed) particle.is_provisional = 0;
  }
}

// Provisional particles may be a stream that has not been recognised, so they must not hide it.
std::vector<Body> MeniscusMethod::find_streams(const Masks& masks) {
  if (!options_.streams || masks.empty()) return {};
  Particles settled = liquid_;
  std::erase_if(settled, [](const Particle& particle) { return particle.is_provisional != 0; });
  const Drawing drawing = painter_.draw(settled, masks);
  std::vector<Body> bodies =
      body_finder_.find(masks, drawing, {stage_.depth_hint(), pools_.likely_landing(), up()});
  // What the particles miss of a jug's pour is no tap.
  if (!options_.free_fall || (accounts_.is_jug_spilling() && taps_.all().empty())) return bodies;
  bodies = taps_.update(std::move(bodies), settled, masks, drawing);
  liquid_ = joined(std::move(liquid_), taps_.released());
  std::erase_if(liquid_, [&](const Particle& particle) {
    return particle.is_provisional != 0 && taps_.holds(particle.position);
  });
  return bodies;
}

// Thick liquid does not lie level.
std::vector<PoolReading> MeniscusMethod::read_levels(const Masks& masks, bool is_still) {
  accounts_.count(liquid_);
  if (masks.empty() || is_thick(memory_.viscosity, stage_.gravity())) return {};
  std::vector<PoolReading> pools = pools_.read(liquid_, masks.views);
  accounts_.drop_covered(pools, is_still);
  std::erase_if(pools, [](const PoolReading& reading) { return !reading.is_credible(); });
  return pools;
}

const Amounts& MeniscusMethod::estimate_volumes(const Masks& masks,
                                                const std::vector<PoolReading>& pools,
                                                bool is_still, bool is_placed) {
  std::vector<bool> is_due(stage_.container_count());
  for (int c = 0; c < std::ssize(is_due); ++c)
    is_due[c] = !masks.empty() && (!options_.pools || pools_.is_due(c));
  const bool is_first = !memory_.has_started || (!options_.memory && !masks.empty());
  memory_.has_started |= !masks.empty();
  const Continuity continuity = is_first   ? Continuity::kFirst
                                : is_still ? Continuity::kStill
                                           : Continuity::kNext;
  return accounts_.update(liquid_, pools, is_due, taps_, memory_.leftover, continuity, is_placed);
}

bool MeniscusMethod::lies_calm(const std::vector<PoolReading>& pools) const {
  std::size_t resting = 0;
  for (const PoolReading& reading : pools) {
    if (reading.mean_speed < kRestingSpeed) resting += reading.members.size();
  }
  return resting == liquid_.size() && accounts_.are_level() && taps_.flow() == 0 &&
         !stage_.any_has_moved();
}

void MeniscusMethod::match_volumes(const Amounts& amounts, const std::vector<PoolReading>& pools) {
  check_particle_count(static_cast<std::int64_t>(amounts.total.volume / kParticleVolume),
                       options_.max_particles);
  if (!accounts_.is_any_covered() || taps_.flow() > 0) memory_.is_calm = lies_calm(pools);
  VolumeMatch match{stage_, memory_.source, memory_.is_calm};
  std::vector<bool> is_removed(liquid_.size());
  for (int c = 0; c < stage_.container_count(); ++c) {
    match.match(c, amounts.holders[c].volume, pools, liquid_, is_removed);
  }
  is_removed.resize(liquid_.size());
  Particles kept;
  for (std::size_t i = 0; i < liquid_.size(); ++i) {
    if (!is_removed[i]) kept.push_back(liquid_[i]);
  }
  liquid_ = match.has_laid ? solver_.displace(std::move(kept), {}, stage_.solids()) : kept;
  accounts_.close(liquid_);
}

void MeniscusMethod::follow_outlines(const Masks& masks) {
  if (!options_.outlines || masks.empty() || memory_.is_calm) return;
  const Solids solids = stage_.solids();
  const float seconds = stage_.time_step();
  for (int pass = 0; pass < kMostOutlinePasses; ++pass) {
    const OutlineMisfit misfit =
        outline_fit_.measure(liquid_, taps_.streams(), masks, solids, stage_.gravity());
    if (pass == 0 && options_.viscosity == 0) {
      const float before = memory_.viscosity;
      memory_.viscosity = adapt_viscosity(memory_.viscosity, memory_.was_thick, liquid_,
                                          misfit.matches, seconds, stage_.gravity());
      if (is_thick(before, stage_.gravity()) && memory_.viscosity > before) {
        // Creeping flow is as slow as the liquid is thick.
        const float slowing = before / memory_.viscosity;
        for (Particle& particle : liquid_) particle.velocity = particle.velocity * slowing;
      }
    }
    memory_.leftover.outline_gap = misfit.mean_gap();
    liquid_ = solver_.displace(std::move(liquid_), misfit.shift, solids);
    for (std::size_t i = 0; i < liquid_.size(); ++i) {
      liquid_[i].velocity +=
          velocity_feedback(liquid_[i], misfit.shift[i], seconds, stage_.gravity());
    }
    // A plunging stream heaps a pool up between frames by more than its outline shows.
    if (misfit.mean_distance() < kOnePassMends && taps_.flow() == 0) break;
  }
}

MeniscusMethod::Fit MeniscusMethod::reseed_liquid(const Masks& masks,
                                                  const std::vector<Body>& bodies,
                                                  const std::vector<PoolReading>& pools,
                                                  bool may_move) {
  if (masks.empty() || accounts_.is_any_covered()) return {};
  // A pool that has too few particles to cover its pixels looks like a large drop.
  const bool has_thin_pool = std::ranges::any_of(pools, [](const PoolReading& reading) {
    return reading.pool.volume > 0 && reading.is_credible() && reading.is_shallow();
  });
  // Nor is a sheet that pours over a lip as deep as it is wide.
  const bool is_flat = has_thin_pool || taps_.jug() != kNoContainer;
  const Discrepancies found =
      discrepancies_.find(liquid_, taps_.streams(), bodies, masks, stage_.solids(),
                          stage_.gravity(), {memory_.is_calm, is_any_partly_shown(pools), !is_flat});
  memory_.leftover.bare_volume = 0;
  if (!options_.reseed || !may_move) return {{}, found.misfit};
  Reseeded reseeded = reseed(liquid_, found, pools, stage_, memory_.source);
  check_particle_count(std::ssize(reseeded.liquid), options_.max_particles);
  accounts_.give_back(reseeded.lost);
  memory_.leftover.bare_volume = volume_of(reseeded.fillers.size());
  liquid_ = std::move(reseeded.liquid);
  if (reseeded.has_placed || !reseeded.lost.empty() || !memory_.is_calm) liquid_ = solver_.displace(std::move(liquid_), {}, stage_.solids());
  const bool has_left_out = static_cast<float>(reseeded.left_out) > kMuchLeftOut * static_cast<float>(liquid_.size()) + kLargestDent;
  return {std::move(reseeded.fillers), found.unexplained, has_left_out};
}

Estimate MeniscusMethod::report(const Fit& fit, const Masks& masks) {
  const Particles all = joined(joined(liquid_, taps_.streams()), fit.fillers);
  check_particle_count(std::ssize(all), options_.max_particles);
  const std::vector<Vec3f> smoothed =
      memory_.is_calm ? std::vector<Vec3f>(liquid_.size()) : solver_.mean_velocities(liquid_);
  Estimate estimate;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (memory_.is_calm && all[i].frames_spared > 0) continue;
    estimate.position.push_back(all[i].position);
    estimate.velocity.push_back(i < smoothed.size() ? smoothed[i] : all[i].velocity);
    estimate.id.push_back(all[i].id);
  }

  accounts_.count(liquid_);
  estimate.unexplained = std::min(fit.unexplained, 1.0F);
  accounts_.report(liquid_, taps_, estimate);
  if (fit.has_left_out) estimate.doubts |= doubt::kLeftOut;
  if (masks.has_skipped) estimate.doubts |= doubt::kMasksSkipped;
  return estimate;
}

bool MeniscusMethod::keep_history() {
  accounts_.keep_history();
  return true;
}

void MeniscusMethod::learn_from(const Method& ahead) {
  accounts_.learn_from(dynamic_cast<const MeniscusMethod&>(ahead).accounts_);
}

void MeniscusMethod::exchange(StateArchive& archive) {
  reader_.exchange(archive);
  pools_.exchange(archive);
  taps_.exchange(archive);
  archive.exchange(liquid_);
  accounts_.exchange(archive);
  auto& [source, leftover, viscosity, heap_age, was_thick, is_calm, has_started] = memory_;
  archive.exchange(source);
  archive.exchange(leftover);
  archive.exchange(viscosity);
  archive.exchange(heap_age);
  archive.exchange(was_thick);
  archive.exchange(is_calm);
  archive.exchange(has_started);
}

}  // namespace meniscus
