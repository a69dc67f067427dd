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
    const Masks masks = reader_.read();
    outline_.resize(0);
    outline_compactor_.append(outline_, masks.views.pixel_count, FindOutlinePoint{masks.views}, kLightGrain);
    const float dt = stage_.time_step();
    const bool still = !options_.memory || dt > 0.3F;
    const bool restart = (still || (liquid_.empty() && taps_.all().empty())) && !masks.empty();
    if (options_.pools) pools_.follow_containers(reader_.cameras(), restart);
    if (restart) {
      start(masks);
    } else {
      liquid_ = solver_.advance(std::move(liquid_), taps_.run(),
                                {dt, stage_.gravity(), viscosity_, [&](double share) { return stage_.solids_at(share); }});
      if (!masks.empty() && !TUNE(PHYS, 0)) correct(masks);
    }
    const Particles all = joined(liquid_, taps_.streams());
    check_particle_count(std::ssize(all), options_.max_particles);
    Estimate estimate;
    for (const Particle& particle : all) {
      estimate.position.push_back(particle.position);
      estimate.velocity.push_back(particle.velocity);
      estimate.id.push_back(particle.id);
    }
    estimate.volume = static_cast<double>(all.size()) * kParticleVolume;
    estimate.flow = taps_.flow() + filter_.rate();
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

  void start(const Masks& masks) {
    liquid_.clear();
    taps_.clear();
    filter_.clear();
    const Solids solids = stage_.solids();
    for (const PoolReading& reading : pools_.read({}, masks.views, painter_.draw({}, masks))) {
      if (TUNE(DEBUG, 0)) std::fprintf(stderr, "start pool %.1f wet %.2f rough %.2f\n", reading.pool.volume, reading.pool.wet_share, reading.pool.roughness());
      if (reading.pool.wet_share < TUNE(SWET, 0.85)) continue;
      check_particle_count(std::ssize(liquid_) + static_cast<std::int64_t>(reading.pool.volume / kParticleVolume), options_.max_particles);
      liquid_ = joined(std::move(liquid_), fill_pool(device_, reading, solids, source_));
    }
    liquid_ = solver_.settle(liquid_, stage_.gravity(), solids);
    std::vector<Body> bodies = find_streams(masks, painter_.draw(liquid_, masks));
    if (options_.heaps) {
      PointHash taken(1);
      for (const Particle& particle : liquid_) taken.add(particle.position);
      const auto sites = find_standing_body(device_, masks, painter_.draw(joined(liquid_, taps_.streams()), masks), solids, stage_.gravity(), options_.max_particles);
      for (const Vec3f site : sites) {
        if (!taken.any_within(site, 0.55F)) liquid_.push_back(source_.at(site));
      }
      if (!sites.empty()) {
        bodies.clear();
        liquid_ = solver_.settle(liquid_, {}, solids);
      }
    }
    mend(masks, bodies, 0);
  }

  void mend(const Masks& masks, const std::vector<Body>& bodies, float growth) {
    if (!options_.reseed) return;
    const Discrepancies found = finder_.find(liquid_, taps_.streams(), bodies, masks, stage_.solids(), stage_.gravity());
    const auto before = liquid_.size();
    Reseeded reseeded = reseed(std::move(liquid_), found, growth, source_);
    liquid_ = std::move(reseeded.liquid);
    if (TUNE(DEBUG, 0)) std::fprintf(stderr, "   vacancies %zu strays %td borrowed %d net %d\n", found.vacancies.size(), std::count(found.standing.begin(), found.standing.end(), Standing::kStray), reseeded.borrowed, int(liquid_.size() - before));
    if (TUNE(LASTRELAX, 1)) liquid_ = solver_.displace(std::move(liquid_), {}, stage_.solids());
  }

  void correct(const Masks& masks) {
    const float dt = stage_.time_step();
    const Solids solids = stage_.solids();
    const Drawing drawing = painter_.draw(liquid_, masks);
    const std::vector<Body> bodies = find_streams(masks, drawing);
    const std::vector<PoolReading> readings = pools_.read(liquid_, masks.views, drawing);
    liquid_ = change_volumes(std::move(liquid_), readings, filter_.update(readings, dt), -normalized(stage_.gravity()), source_);
    filter_.hand_over(taps_.absorb(filter_.rate()));

    for (int pass = 0; options_.outlines && pass < TUNE(PASSES, 2); ++pass) {
      OutlineMisfit misfit = fit_.measure(liquid_, taps_.streams(), masks, outline_, solids, stage_.gravity());
      if (pass == 0 && options_.viscosity == 0) viscosity_ = adapt_viscosity(viscosity_, liquid_, misfit.matches, dt, stage_.gravity());
      if (TUNE(DEBUG, 0)) { double a = 0, b = 0; for (auto& m : misfit.matches) a += m.residual, b += m.residual * m.residual; const double n = misfit.matches.size() + 1e-9; std::fprintf(stderr, "   matches %.0f mean %.2f rms %.2f\n", n, a / n, std::sqrt(b / n)); }
      for (Vec3f& shift : misfit.shift) shift = shift * TUNE(GAIN, 1);
      const Particles before = liquid_;
      liquid_ = solver_.displace(std::move(liquid_), misfit.shift, solids);
      for (std::size_t i = 0; i < liquid_.size(); ++i) {
        liquid_[i].velocity += (misfit.shift[i] * TUNE(VRAW, 0.2) + (liquid_[i].position - before[i].position) * TUNE(VACT, 0)) / std::max(dt, TUNE(VDT, 0.033));
      }
    }
    mend(masks, bodies, 0);
  }

  void exchange(StateArchive& archive) override {
    reader_.exchange(archive);
    pools_.exchange(archive);
    filter_.exchange(archive);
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
  Particles liquid_;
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
