// The steps of a frame. Each hands the liquid to the parts that do the work.

#include <algorithm>

#include "meniscus/reconstruct/meniscus/correction/velocity_feedback.hpp"
#include "meniscus/reconstruct/meniscus/correction/viscosity.hpp"
#include "meniscus/reconstruct/meniscus/meniscus_method.hpp"
#include "meniscus/reconstruct/meniscus/start/standing_body.hpp"
#include "meniscus/reconstruct/meniscus/start/start.hpp"

namespace meniscus {
namespace {

constexpr int kMostOutlinePasses = 2;
constexpr float kOnePassMends = 0.35F;    // in h: a mean misfit that needs no second pass
constexpr float kLandedDensity = 0.95F;   // a particle with so many neighbours is not in the air
constexpr float kFallingDensity = 0.85F;  // one with fewer, away from the walls, is
// Particles. The first drop of a pour is no heap, and its outline cannot tell a viscosity.
constexpr std::size_t kFewestInHeap = 100;
constexpr float kYoungHeap = 0.12F;  // in s: by then a heap of water has plainly collapsed
// In h. With more, standing still fits badly too, as when the calibration is off.
constexpr float kStandingMisfit = 0.3F;
constexpr int kUnnoticedChange = 2;  // particles, which do not stir a pool at rest

Particles stopped(Particles particles) {
  for (Particle& particle : particles) particle.velocity = {};
  return particles;
}

bool is_in_flight(const Particle& particle, Vec3f gravity) {
  return particle.clearance > kParticleSpacing && particle.density < kFallingDensity &&
         squared_norm(particle.velocity) > 2 * norm(gravity);
}

// Whether two cameras are far enough apart for the visual hull to be close to a heap.
bool sees_depth(const Masks& masks) {
  constexpr float kLeastAngle = 0.7F;  // the cosine of 45°
  const auto axis = [](const MaskView& view) {
    return view.camera.cam_from_world.rotate_back({0, 0, 1});
  };
  return std::ranges::any_of(masks.on_host, [&](const MaskView& view) {
    return std::abs(dot(axis(view), axis(masks.on_host.front()))) < kLeastAngle;
  });
}

}  // namespace

MeniscusMethod::MeniscusMethod(Stage& stage, const MeniscusOptions& options, std::uint64_t seed)
    : stage_(stage), device_(stage.device()), options_(options), memory_{{Random{seed}}} {
  const auto h = static_cast<float>(stage.interaction_radius());
  memory_.viscosity =
      options.viscosity > 0 ? options.viscosity / (h * h) : usual_viscosity(stage.gravity());
}

Masks MeniscusMethod::read_masks() {
  Masks masks = reader_.read();
  if (!taps_.all().empty()) reader_.fit_scale(masks, taps_.all().front().fall.start);
  if (!liquid_.empty()) reader_.fit_scale(masks, liquid_[liquid_.size() / 2].position);
  outline_.resize(0);
  outline_compactor_.append(outline_, masks.views.pixel_count, FindOutlinePoint{masks.views},
                            kLightGrain);
  return masks;
}

MeniscusMethod::Fit MeniscusMethod::start(Masks& masks) {
  const Solids solids = stage_.solids();
  taps_.clear();
  const std::vector<PoolReading> pools = pools_.read({}, masks.views, painter_.draw({}, masks));
  liquid_ = add_missing_pools({}, pools, true, stage_, options_.max_particles, memory_.source);
  liquid_ = solver_.settle(liquid_, stage_.gravity(), solids);
  const float pooled = volume_of(liquid_.size());

  std::vector<Body> bodies = find_streams(masks);
  if (!taps_.all().empty()) reader_.fit_scale(masks, taps_.all().front().fall.start);
  if (!bodies.empty()) reader_.fit_scale(masks, bodies.front().balls.front().centre);
  std::vector<Vec3f> heap;
  if (options_.heaps) {
    heap =
        find_standing_body(device_, masks, painter_.draw(joined(liquid_, taps_.streams()), masks),
                           solids, stage_.gravity(), options_.max_particles);
  }
  if (heap.size() < kFewestInHeap && !bodies.empty()) heap.clear();
  if (!heap.empty()) {
    bodies.clear();
    liquid_ = solver_.settle(add_at_sites(std::move(liquid_), heap, memory_.source), {}, solids);
  }
  Fit fit = reseed_liquid(masks, bodies, pools);

  const float volume = volume_of(liquid_.size());
  memory_.filter = {volume, heap.empty() ? level_area_of(pools) : 0};
  memory_.range = {pools, std::abs(volume - pooled), sees_depth(masks), reader_.finest_pixel(),
                   0.001F / static_cast<float>(stage_.interaction_radius())};
  memory_.outline_gap = {};
  memory_.heap_age = heap.size() < kFewestInHeap ? kFar : 0;
  memory_.is_at_rest = false;
  return fit;
}

Particles MeniscusMethod::advanced(Particles liquid, const std::vector<Arrival>& arrivals,
                                   float viscosity) {
  return solver_.advance(std::move(liquid), arrivals,
                         {stage_.time_step(), stage_.gravity(), viscosity,
                          [&](double share) { return stage_.solids_at(share); }});
}

float MeniscusMethod::outline_distance(const Particles& liquid, const Masks& masks) {
  return outline_fit_.measure(liquid, {}, masks, outline_, stage_.solids(), stage_.gravity())
      .mean_distance();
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
  if (memory_.is_at_rest && arrivals.empty() && !stage_.any_has_moved()) {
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
  std::vector<Body> bodies = body_finder_.find(
      masks, outline_, drawing, {stage_.depth_hint(), pools_.likely_landing(), up()});
  if (!options_.free_fall) return bodies;
  bodies = taps_.update(std::move(bodies), settled, masks, drawing);
  const std::size_t replaced = std::erase_if(liquid_, [&](const Particle& particle) {
    return particle.is_provisional != 0 && taps_.holds(particle.position);
  });
  memory_.filter.note_appearance(-volume_of(replaced));
  return bodies;
}

std::vector<PoolReading> MeniscusMethod::correct_volume(const Masks& masks) {
  std::vector<PoolReading> pools;
  if (!masks.empty()) {
    pools = pools_.read(liquid_, masks.views, painter_.draw(liquid_, masks));
    const std::size_t before = liquid_.size();
    liquid_ = add_missing_pools(std::move(liquid_), pools, false, stage_, options_.max_particles,
                                memory_.source);
    if (liquid_.size() > before)
      pools = pools_.read(liquid_, masks.views, painter_.draw(liquid_, masks));
  }
  const bool finds_its_level = !is_thick(memory_.viscosity, stage_.gravity());
  const std::vector<VolumeEvidence> parts = gather_evidence(
      finds_its_level ? pools : std::vector<PoolReading>{}, static_cast<int>(liquid_.size()),
      masks.empty() ? OutlineGap{} : memory_.outline_gap);
  const bool has_levels = 2 * parts.back().members.size() < liquid_.size();
  const float seconds = stage_.time_step();
  const std::vector<int> changes = memory_.filter.update(parts, taps_.inflow(), seconds);
  memory_.range.update(parts, taps_.inflow(), memory_.filter.rate(), seconds);
  memory_.filter.hand_over(taps_.absorb(memory_.filter.rate(), has_levels));
  liquid_ = change_volumes(std::move(liquid_), parts, changes, up(), memory_.source);

  memory_.is_at_rest =
      std::ranges::all_of(parts, &VolumeEvidence::is_at_rest) &&
      std::abs(memory_.filter.rate()) * seconds < kParticleVolume &&
      std::ranges::all_of(changes, [](int n) { return std::abs(n) <= kUnnoticedChange; });
  return pools;
}

void MeniscusMethod::follow_outlines(const Masks& masks) {
  if (!options_.outlines || masks.empty() || memory_.is_at_rest) return;
  const Solids solids = stage_.solids();
  const float seconds = stage_.time_step();
  for (int pass = 0; pass < kMostOutlinePasses; ++pass) {
    const OutlineMisfit misfit =
        outline_fit_.measure(liquid_, taps_.streams(), masks, outline_, solids, stage_.gravity());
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
    memory_.outline_gap = misfit.gap();
    liquid_ = solver_.displace(std::move(liquid_), misfit.shift, solids);
    for (std::size_t i = 0; i < liquid_.size(); ++i) {
      liquid_[i].velocity +=
          velocity_feedback(liquid_[i], misfit.shift[i], seconds, stage_.gravity());
    }
    // A plunging stream heaps a pool up between frames by more than its outline shows.
    if (misfit.mean_distance() < kOnePassMends && taps_.inflow().total() == 0) break;
  }
}

MeniscusMethod::Fit MeniscusMethod::reseed_liquid(const Masks& masks,
                                                  const std::vector<Body>& bodies,
                                                  const std::vector<PoolReading>& pools) {
  if (masks.empty()) return {};
  const Discrepancies found = discrepancies_.find(liquid_, taps_.streams(), bodies, masks,
                                                  stage_.solids(), stage_.gravity());
  if (!options_.reseed) return {{}, found.misfit, found.misfit};
  const auto is_plausible = [](Standing standing) { return standing == Standing::kPlausible; };
  if (found.vacancies.empty() && std::ranges::all_of(found.standing, is_plausible)) {
    return {{}, found.misfit, found.unexplained};
  }
  Reseeded reseeded = reseed(std::move(liquid_), found, pools, memory_.source);
  check_particle_count(std::ssize(reseeded.liquid), options_.max_particles);
  liquid_ = solver_.displace(std::move(reseeded.liquid), {}, stage_.solids());
  return {std::move(reseeded.fillers), found.misfit, found.unexplained};
}

Estimate MeniscusMethod::report(const Fit& fit) {
  const Particles streams = taps_.streams();
  const Particles all = joined(joined(liquid_, streams), fit.fillers);
  check_particle_count(std::ssize(all), options_.max_particles);
  Estimate estimate{positions_of(all), solver_.mean_velocities(liquid_)};
  for (std::size_t i = liquid_.size(); i < all.size(); ++i)
    estimate.velocity.push_back(all[i].velocity);
  for (const Particle& particle : all) estimate.id.push_back(particle.id);

  const float volume = volume_of(liquid_.size() + streams.size());
  const auto in_flight = std::ranges::count_if(
      liquid_, [&](const Particle& particle) { return is_in_flight(particle, stage_.gravity()); });
  estimate.volume = volume;
  estimate.flow = taps_.inflow().total() + memory_.filter.rate();
  estimate.volume_range =
      memory_.range.around(volume, volume_of(in_flight + streams.size()), fit.misfit);
  estimate.unexplained = std::min(fit.unexplained, 1.0F);
  return estimate;
}

void MeniscusMethod::exchange(StateArchive& archive) {
  reader_.exchange(archive);
  pools_.exchange(archive);
  taps_.exchange(archive);
  archive.exchange(liquid_);
  auto& [source, filter, range, outline_gap, viscosity, heap_age, was_thick, is_at_rest] = memory_;
  archive.exchange(source);
  archive.exchange(filter);
  archive.exchange(range);
  archive.exchange(outline_gap);
  archive.exchange(viscosity);
  archive.exchange(heap_age);
  archive.exchange(was_thick);
  archive.exchange(is_at_rest);
}

}  // namespace meniscus
