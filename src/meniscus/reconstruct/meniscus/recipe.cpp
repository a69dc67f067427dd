#include "meniscus/reconstruct/meniscus/recipe.hpp"

#include "meniscus/reconstruct/meniscus/airborne.hpp"
#include "meniscus/reconstruct/meniscus/particle_history.hpp"
#include "meniscus/reconstruct/meniscus/sites.hpp"

namespace meniscus {
namespace {

class MeniscusMethod final : public Method {
 public:
  MeniscusMethod(Stage& stage, const MeniscusOptions& options, std::uint64_t seed)
      : stage_(stage), options_(options), sites_(stage, options, seed) {}

  Estimate step() override {
    const Backdrop backdrop{stage_.solid(), stage_.occluder(0).solid.exists(),
                            -normalized(stage_.gravity()), options_.film_lift};
    // Find the liquid's shape: pools first, then what they leave unexplained.
    sight_.read_masks();
    pools_.fit(sight_);
    sight_.find_outlines();
    airborne_.find(sight_, backdrop, pools_);

    // Fill it with particles, and tell which of them were there before.
    const Witnesses witnesses = sight_.witnesses();
    history_.predict(pools_);
    sites_.fill_pools(pools_, witnesses);
    sites_.propose_balls(airborne_.balls());
    sites_.propose_pixels(sight_, airborne_.balls(), backdrop);
    if (options_.memory) history_.propose_hidden(witnesses, sites_.proposals());
    sites_.settle(pools_, witnesses);
    sites_.relieve_crowding();
    Estimate estimate = history_.adopt(sites_.sites());
    estimate.volume = sites_.volume();
    return estimate;
  }

  void exchange(StateArchive& archive) override {
    sight_.exchange(archive);
    pools_.exchange(archive);
    airborne_.exchange(archive);
    history_.exchange(archive);
  }

 private:
  Stage& stage_;
  MeniscusOptions options_;
  Sight sight_{stage_, options_};
  Pools pools_{stage_, options_};
  Airborne airborne_{stage_, options_};
  ParticleHistory history_{stage_};
  Sites sites_;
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
