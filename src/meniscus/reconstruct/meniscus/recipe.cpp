#include "meniscus/reconstruct/meniscus/recipe.hpp"

#include "meniscus/reconstruct/meniscus/correction/outline_fit.hpp"
#include "meniscus/reconstruct/meniscus/correction/reseed.hpp"
#include "meniscus/reconstruct/meniscus/correction/viscosity.hpp"
#include "meniscus/reconstruct/meniscus/masks/mask_reader.hpp"
#include "meniscus/reconstruct/meniscus/options.hpp"
#include "meniscus/reconstruct/meniscus/point_hash.hpp"
#include "meniscus/reconstruct/meniscus/pools/volume_filter.hpp"
#include "meniscus/reconstruct/meniscus/start/pool_fill.hpp"
#include "meniscus/reconstruct/meniscus/start/standing_body.hpp"
#include "meniscus/reconstruct/meniscus/streams/taps.hpp"

namespace meniscus {
namespace {

class MeniscusMethod final : public Method {
 public:
  MeniscusMethod(Stage& stage, const MeniscusOptions& options, std::uint64_t seed)
      : stage_(stage), device_(stage.device()), options_(options), source_{Random{seed}} {}

  Estimate step() override {
    Masks masks = reader_.read();
    if (!liquid_.empty()) reader_.fit_scale(masks, liquid_[liquid_.size() / 2].position);
    else if (!taps_.all().empty()) reader_.fit_scale(masks, taps_.all().front().fall.start);
    outline_.resize(0);
    outline_compactor_.append(outline_, masks.views.pixel_count, FindOutlinePoint{masks.views}, kLightGrain);
    const float dt = stage_.time_step();
    fillers_.clear();
    const bool still = !options_.memory || dt > 0.3F;
    const bool restart = (still || (liquid_.empty() && taps_.all().empty())) && !masks.empty();
    if (options_.pools) pools_.follow_containers(reader_.cameras(), restart);
    if (restart) {
      start(masks);
    } else {
      if (is_heap_ && options_.viscosity == 0 && !masks.empty()) {
        float least = kFar;
        for (const float viscosity : trial_viscosities(stage_.gravity())) {
          const Particles moved = solver_.advance(liquid_, {}, {dt, stage_.gravity(), viscosity, [&](double share) { return stage_.solids_at(share); }});
          const OutlineMisfit misfit = fit_.measure(moved, {}, masks, outline_, stage_.solids(), stage_.gravity());
          float cost = 0;
          for (const auto& m : misfit.matches) cost += std::abs(m.residual) / static_cast<float>(misfit.matches.size());
          if (TUNE(DEBUG, 0)) std::fprintf(stderr, "trial %.1f cost %.3f\n", viscosity, cost);
          if (cost >= least * TUNE(BETTER, 0.9)) continue;
          least = cost;
          viscosity_ = viscosity;
        }
        is_heap_ = false;
      }
      liquid_ = solver_.advance(std::move(liquid_), taps_.run(),
                                {dt, stage_.gravity(), viscosity_, [&](double share) { return stage_.solids_at(share); }});
      if (TUNE(DEBUG, 0)) { double s = 0, n = 1e-9, mx = 0, v = 0, wall = 0; for (auto& p : liquid_) { if (p.density > 0.95F) s += p.density, ++n; mx = std::max<double>(mx, p.density); v += norm(p.velocity); wall += p.clearance <= 0.1F; } std::fprintf(stderr, "   solved dens %.3f max %.2f speed %.1f atwall %.0f\n", s / n, mx, v / liquid_.size(), wall); }
      if (!masks.empty() && !TUNE(PHYS, 0)) correct(masks);
      if (masks.empty()) {
        const auto parts = gather_evidence({}, static_cast<int>(liquid_.size()), {});
        liquid_ = change_volumes(std::move(liquid_), parts, filter_.update(parts, taps_.inflow(), dt), -normalized(stage_.gravity()), source_);
      }
    }
    const Particles all = joined(joined(liquid_, taps_.streams()), fillers_);
    check_particle_count(std::ssize(all), options_.max_particles);
    Estimate estimate;
    for (const Particle& particle : all) {
      estimate.position.push_back(particle.position);
      estimate.velocity.push_back(particle.velocity);
      estimate.id.push_back(particle.id);
    }
    std::ranges::copy(solver_.mean_velocities(liquid_), estimate.velocity.begin());
    estimate.volume = static_cast<double>(all.size() - fillers_.size()) * kParticleVolume;
    estimate.flow = taps_.inflow().total() + filter_.rate;
    if (TUNE(DEBUG, 0)) {
      std::fprintf(stderr, "frame %d vol %.1f flow %.1f", frame_++, estimate.volume, *estimate.flow);
      for (const Tap& tap : taps_.all()) std::fprintf(stderr, " tap[%.1f %.1f %.1f r %.2f flow %.1f/%.1f head %.3f land %.3f unseen %.2f]", tap.fall.start.x, tap.fall.start.y, tap.fall.start.z, tap.fall.radius_at(0), tap.flow, tap.fall.flow, tap.head_age, tap.landing_age, tap.seconds_unseen);
      std::fprintf(stderr, "\n");
    }
    return estimate;
  }
  int frame_ = 0;

  std::vector<Body> find_streams(const Masks& masks, const Drawing& drawing) {
    if (!options_.streams) return {};
    std::vector<Body> bodies = body_finder_.find(masks, outline_, drawing, {stage_.depth_hint(), pools_.likely_landing(), -normalized(stage_.gravity())});
    if (!options_.free_fall) return bodies;
    return taps_.update(std::move(bodies), liquid_, masks, drawing);
  }

  void start(Masks& masks) {
    liquid_.clear();
    taps_.clear();
    const Solids solids = stage_.solids();
    const std::vector<PoolReading> readings = pools_.read({}, masks.views, painter_.draw({}, masks));
    for (const PoolReading& reading : readings) {
      if (TUNE(DEBUG, 0) && reading.pool.volume > 0) std::fprintf(stderr, "start pool %.1f wet %.2f rough %.2f\n", reading.pool.volume, reading.pool.wet_share, reading.pool.roughness());
      if (reading.pool.wet_share < TUNE(SWET, 0.85)) continue;
      check_particle_count(std::ssize(liquid_) + static_cast<std::int64_t>(reading.pool.volume / kParticleVolume), options_.max_particles);
      liquid_ = joined(std::move(liquid_), fill_pool(device_, reading, solids, norm(stage_.gravity()), source_));
    }
    liquid_ = solver_.settle(liquid_, stage_.gravity(), solids);
    std::vector<Body> bodies = find_streams(masks, painter_.draw(liquid_, masks));
    if (!taps_.all().empty()) reader_.fit_scale(masks, taps_.all().front().fall.start);
    else if (!bodies.empty() && !bodies.front().balls.empty()) reader_.fit_scale(masks, bodies.front().balls.front().centre);
    if (options_.heaps) {
      PointHash taken(1);
      for (const Particle& particle : liquid_) taken.add(particle.position);
      const auto sites = find_standing_body(device_, masks, painter_.draw(joined(liquid_, taps_.streams()), masks), solids, stage_.gravity(), options_.max_particles);
      for (const Vec3f site : sites) {
        if (!taken.any_within(site, 0.55F)) liquid_.push_back(source_.at(site));
      }
      if (!sites.empty()) {
        bodies.clear();
        is_heap_ = true;
        liquid_ = solver_.settle(liquid_, {}, solids);
      }
    }
    mend(masks, bodies, readings);
    const float volume = static_cast<float>(liquid_.size()) * kParticleVolume;
    filter_ = VolumeFilter::starting(volume, TUNE(DEV0, 0.007) * volume);
    outline_gap_ = {};
  }

  void mend(const Masks& masks, const std::vector<Body>& bodies, const std::vector<PoolReading>& pools) {
    if (!options_.reseed) return;
    const Discrepancies found = finder_.find(liquid_, taps_.streams(), bodies, masks, stage_.solids(), stage_.gravity());
    const auto before = liquid_.size();
    if (TUNE(DEBUG, 0) > 1) for (auto& v : found.vacancies) std::fprintf(stderr, "V %.1f %.1f %.1f %d\n", v.position.x, v.position.y, v.position.z, v.neighbour);
    Reseeded reseeded = reseed(std::move(liquid_), found, pools, source_);
    liquid_ = std::move(reseeded.liquid);
    fillers_ = std::move(reseeded.fillers);
    if (TUNE(DEBUG, 0)) std::fprintf(stderr, "   vacancies %zu strays %td borrowed %d net %d\n", found.vacancies.size(), std::count(found.standing.begin(), found.standing.end(), Standing::kStray), reseeded.borrowed, int(liquid_.size() - before));
    if (TUNE(LASTRELAX, 1)) liquid_ = solver_.displace(std::move(liquid_), {}, stage_.solids());
  }

  void correct(const Masks& masks) {
    const float dt = stage_.time_step();
    const Solids solids = stage_.solids();
    Particles landed;
    for (Particle& particle : liquid_) {
      if (particle.clearance < kParticleSpacing || particle.density > TUNE(LANDED, 0.95)) particle.is_provisional = 0;
      if (particle.is_provisional == 0) landed.push_back(particle);
    }
    const std::vector<Body> bodies = find_streams(masks, painter_.draw(landed, masks));
    const auto erased = std::erase_if(liquid_, [&](const Particle& particle) { return particle.is_provisional != 0 && taps_.holds(particle.position); });
    const Drawing drawing = painter_.draw(liquid_, masks);
    const std::vector<PoolReading> readings = pools_.read(liquid_, masks.views, drawing);
    const std::vector<VolumeEvidence> parts = gather_evidence(readings, static_cast<int>(liquid_.size()), outline_gap_);
    liquid_ = change_volumes(std::move(liquid_), parts, filter_.update(parts, taps_.inflow(), dt), -normalized(stage_.gravity()), source_);
    filter_.rate -= taps_.absorb(filter_.rate, parts.back().members.size() * TUNE(SHUT, 2) < liquid_.size());

    const float before = static_cast<float>(landed_count() + erased);
    for (int pass = 0; options_.outlines && pass < TUNE(PASSES, 2); ++pass) {
      OutlineMisfit misfit = fit_.measure(liquid_, taps_.streams(), masks, outline_, solids, stage_.gravity());
      if (pass == 0 && options_.viscosity == 0) viscosity_ = adapt_viscosity(viscosity_, liquid_, misfit.matches, dt, stage_.gravity());
      if (TUNE(DEBUG, 0)) { double a = 0, b = 0; for (auto& m : misfit.matches) a += m.residual, b += m.residual * m.residual; const double n = misfit.matches.size() + 1e-9; std::fprintf(stderr, "   matches %.0f mean %.2f rms %.2f\n", n, a / n, std::sqrt(b / n)); }
      outline_gap_ = {0, static_cast<int>(misfit.matches.size())};
      for (const auto& m : misfit.matches) outline_gap_.mean += m.residual / static_cast<float>(misfit.matches.size() + 10);
      for (std::size_t i = 0; i < liquid_.size(); ++i) misfit.shift[i] = misfit.shift[i] * (TUNE(GAIN, 1) / (1 + squared_norm(liquid_[i].velocity) * TUNE(FAST, 0) * TUNE(FAST, 0)));
      const Particles before = liquid_;
      liquid_ = solver_.displace(std::move(liquid_), misfit.shift, solids);
      for (std::size_t i = 0; i < liquid_.size(); ++i) {
        liquid_[i].velocity += (misfit.shift[i] * TUNE(VRAW, 0.05) + (liquid_[i].position - before[i].position) * TUNE(VACT, 0)) / std::max(dt, TUNE(VDT, 0.033));
      }
    }
    mend(masks, bodies, readings);
    filter_.rate += (static_cast<float>(landed_count()) - before) * kParticleVolume * TUNE(GROW, 2);
  }
  int landed_count() const { return static_cast<int>(liquid_.size()); }

  void exchange(StateArchive& archive) override {
    reader_.exchange(archive);
    pools_.exchange(archive);
    archive.exchange(filter_);
    archive.exchange(outline_gap_);
    taps_.exchange(archive);
    archive.exchange(source_);
    archive.exchange(liquid_);
    archive.exchange(viscosity_);
  }

 private:
  Stage& stage_;
  Device& device_;
  MeniscusOptions options_;
  MaskReader reader_{stage_, options_.pixels_per_h, options_.skip_blanks};
  Compactor<OutlinePoint> outline_compactor_{device_};
  Buffer<OutlinePoint> outline_{device_};
  Painter painter_{device_};
  Solver solver_{device_};
  Pools pools_{stage_, options_.brim, options_.memory_weight};
  VolumeFilter filter_;
  BodyFinder body_finder_{device_};
  Taps taps_{stage_, options_.sources};
  OutlineFit fit_{device_};
  DiscrepancyFinder finder_{device_, options_.films};
  ParticleSource source_;
  Particles liquid_, fillers_;
  OutlineGap outline_gap_;
  bool is_heap_ = false;
  float viscosity_ = options_.viscosity > 0 ? static_cast<float>(options_.viscosity / (stage_.interaction_radius() * stage_.interaction_radius())) : usual_viscosity(stage_.gravity());
};

}  // namespace

MethodRecipe meniscus_recipe() {
  return {"meniscus", [](Settings& settings) -> MethodFactory {
            MeniscusOptions options;
            options.read(settings);
            return [options](Stage& stage, std::uint64_t seed) {
              return std::make_unique<MeniscusMethod>(stage, options, seed);
            };
          }};
}

}  // namespace meniscus
