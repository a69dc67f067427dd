// The steps of a frame. Each hands the liquid to the parts that do the work.

#include <algorithm>

#include "meniscus/reconstruct/meniscus/correction/velocity_feedback.hpp"
#include "meniscus/reconstruct/meniscus/correction/viscosity.hpp"
#include "meniscus/reconstruct/meniscus/meniscus_method.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr int kMostOutlinePasses = 2;
constexpr float kOnePassMends = 0.35F;   // in h: a mean misfit that needs no second pass
constexpr float kLandedDensity = 0.95F;  // a particle with so many neighbours is not in the air
constexpr int kYoungHeap = 3;            // frames: by then a heap of water has plainly collapsed
constexpr float kMuchLeftOut = 0.02F;    // as a share of the particles

}  // namespace

MeniscusMethod::MeniscusMethod(Stage& stage, const MeniscusOptions& options, std::uint64_t seed)
    : stage_(stage), device_(stage.device()), options_(options), memory_{{Random{seed}}} {}

Masks MeniscusMethod::read_masks() {
  Masks masks = reader_.read();
  if (!taps_.all().empty()) reader_.fit_scale(masks, taps_.all().front().fall.start);
  if (!liquid_.empty()) reader_.fit_scale(masks, liquid_[liquid_.size() / 2].position);
  return masks;
}

Particles MeniscusMethod::advanced(Particles liquid, const std::vector<Arrival>& arrivals,
                                   float viscosity) {
  return solver_.advance(std::move(liquid), arrivals,
                         {stage_.time_step(), stage_.gravity(), viscosity,
                          [&](double share) { return stage_.solids_at(share); }});
}

// Only masks can tell that a pool under a tap still lies level.
bool MeniscusMethod::is_simulated(const Masks& masks) const {
  return !memory_.is_calm || stage_.any_has_moved() || (masks.empty() && taps_.flow() > 0);
}

void MeniscusMethod::predict(const Masks& masks) {
  const std::vector<Arrival> arrivals = taps_.run();
  if (!is_simulated(masks)) {
    // They wait in the pool's top until it is laid anew.
    for (const Arrival& each : arrivals) {
      const float depth = kParticleSpacing + each.time / stage_.time_step();
      liquid_.emplace_back(each.particle).position -= up() * depth;
    }
    liquid_ = stopped(std::move(liquid_));
    return;
  }
  Particles predicted = advanced(liquid_, arrivals, memory_.viscosity);
  if (stands_too_still(predicted, masks)) predicted = thickened(arrivals, masks);
  if (++memory_.heap_frames > kYoungHeap) first_heap_.clear();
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
  Particles unsettled;
  std::erase_if(liquid_, [&](const Particle& each) {
    if (each.is_provisional != 0) unsettled.push_back(each);
    return each.is_provisional != 0;
  });
  const Drawing drawing = painter_.draw(liquid_, masks);
  std::vector<Body> bodies =
      body_finder_.find(masks, drawing, {stage_.depth_hint(), pools_.likely_landing(), up()});
  // What the particles miss of a jug's pour is no tap.
  if (options_.free_fall && !(accounts_.is_jug_spilling() && taps_.all().empty())) {
    bodies = taps_.update(std::move(bodies), liquid_, masks, drawing, memory_.viscosity);
    unsettled = joined(std::move(unsettled), taps_.released());
    std::erase_if(unsettled, [&](const Particle& each) { return taps_.holds(each.position); });
  }
  liquid_ = joined(std::move(liquid_), unsettled);
  return bodies;
}

void MeniscusMethod::follow_outlines(const Masks& masks) {
  if (!options_.outlines || memory_.is_calm) return;
  const Solids solids = stage_.solids();
  const float seconds = stage_.time_step();
  for (int pass = 0; pass < kMostOutlinePasses; ++pass) {
    const OutlineMisfit misfit = outline_fit_.measure(liquid_, taps_.streams(), masks, solids);
    if (pass == 0 && options_.viscosity == 0 && !is_thick()) {
      memory_.viscosity =
          adapt_viscosity(memory_.viscosity, liquid_, misfit.matches, seconds, stage_.gravity());
    }
    memory_.leftover.outline_gap = misfit.mean_gap();
    const std::vector<Vec3f> shift = outline_fit_.spread(misfit.matches, liquid_, stage_.gravity());
    liquid_ = solver_.displace(std::move(liquid_), shift, solids);
    for (std::size_t i = 0; i < liquid_.size(); ++i) {
      liquid_[i].velocity += velocity_feedback(liquid_[i], shift[i], seconds, stage_.gravity());
    }
    // A plunging stream heaps a pool up between frames by more than its outline shows.
    if (misfit.mean_distance() < kOnePassMends && taps_.flow() == 0) break;
  }
}

MeniscusMethod::Fit MeniscusMethod::reseed_liquid(const Masks& masks,
                                                  const std::vector<Body>& bodies,
                                                  const std::vector<PoolReading>& pools,
                                                  bool may_move) {
  // A pool that has too few particles to cover its pixels looks like a large drop.
  const bool has_thin_pool = std::ranges::any_of(pools, [](const PoolReading& reading) {
    return reading.pool.volume > 0 && reading.is_credible() && reading.is_shallow();
  });
  // Nor is a sheet that pours over a lip as deep as it is wide.
  const bool is_flat = has_thin_pool || taps_.jug() != kNoContainer;
  Discrepancies found = discrepancies_.find(
      liquid_, taps_.streams(), bodies, masks, stage_.solids(), stage_.gravity(),
      {memory_.is_calm, is_any_partly_shown(pools), !is_flat});
  if (is_thick()) {
    // A thread is drawn only roughly, and thick liquid throws no spray.
    std::erase_if(found.vacancies, [&](const Vacancy& each) { return taps_.holds(each.position); });
    if (!memory_.is_calm) std::ranges::replace(found.standing, Standing::kSpared, Standing::kStray);
  }
  memory_.leftover.bare_volume = 0;
  if (!options_.reseed || !may_move) return {{}, found.misfit, false, found.misfit};
  Reseeded reseeded = reseed(std::move(liquid_), found, pools, stage_, memory_.source);
  check_particle_count(std::ssize(reseeded.liquid), options_.max_particles);
  accounts_.give_back(reseeded.lost);
  memory_.leftover.bare_volume = volume_of(reseeded.fillers.size());
  liquid_ = std::move(reseeded.liquid);
  // A calm pool makes room for them when it is next laid.
  if (!memory_.is_calm) liquid_ = solver_.displace(std::move(liquid_), {}, stage_.solids());
  const bool has_left_out = static_cast<float>(reseeded.left_out) >
                            kMuchLeftOut * static_cast<float>(liquid_.size()) + kLargestDent;
  return {std::move(reseeded.fillers), found.unexplained, has_left_out, found.misfit};
}

Estimate MeniscusMethod::report(const Fit& fit, const Masks& masks) {
  const Particles others = joined(taps_.streams(), fit.fillers);
  const std::size_t count = liquid_.size() + others.size();
  check_particle_count(static_cast<std::int64_t>(count), options_.max_particles);
  const std::vector<Vec3f> smoothed =
      memory_.is_calm ? std::vector<Vec3f>{} : solver_.mean_velocities(liquid_, stage_.gravity());
  Estimate estimate;
  estimate.position.reserve(count);
  estimate.velocity.reserve(count);
  estimate.id.reserve(count);
  const auto add = [&](const Particle& particle, Vec3f velocity) {
    estimate.position.push_back(particle.position);
    estimate.velocity.push_back(velocity);
    estimate.id.push_back(particle.id);
  };
  for (std::size_t i = 0; i < liquid_.size(); ++i) {
    if (!memory_.is_calm) add(liquid_[i], smoothed[i]);
    if (memory_.is_calm && liquid_[i].frames_spared == 0) add(liquid_[i], {});
  }
  for (const Particle& particle : others) add(particle, particle.velocity);

  accounts_.count(liquid_, is_simulated(masks));
  estimate.unexplained = std::min(fit.unexplained, 1.0F);
  accounts_.report(liquid_, taps_, estimate);
  if (fit.has_left_out) estimate.doubts |= doubt::kLeftOut;
  estimate.viscosity = told_viscosity();
  follow_viscosity(fit.misfit);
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
  archive.exchange(first_heap_);
  accounts_.exchange(archive);
  auto& [source, leftover, viscosity, heap_frames, thick, has_level, has_lain_level, is_calm,
         has_started] = memory_;
  archive.exchange(source);
  archive.exchange(leftover);
  archive.exchange(viscosity);
  archive.exchange(heap_frames);
  archive.exchange(thick);
  archive.exchange(has_level);
  archive.exchange(has_lain_level);
  archive.exchange(is_calm);
  archive.exchange(has_started);
}

}  // namespace meniscus::inline tracking
