#include "meniscus/reconstruct/meniscus/recipe.hpp"

#include "meniscus/reconstruct/meniscus/meniscus_method.hpp"

namespace meniscus {
namespace {

// In seconds. Liquid forgets its motion in less, so frames further apart are stills.
constexpr float kLongestStep = 0.3F;

}  // namespace

Estimate MeniscusMethod::step() {
  Masks masks = read_masks();
  const bool is_still = !options_.memory || stage_.time_step() > kLongestStep;
  const bool is_empty = liquid_.empty() && taps_.all().empty();
  const bool starts = (is_still || is_empty) && !masks.empty();
  if (options_.pools) pools_.follow_containers(reader_.cameras(), starts);
  if (starts) return report(start(masks));
  if (is_still) return report({});

  predict(masks);
  const std::vector<Body> bodies = find_streams(masks);
  const std::vector<PoolReading> pools = correct_volume(masks);
  follow_outlines(masks);
  const std::size_t before = liquid_.size();
  const Fit fit = reseed_liquid(masks, bodies, pools);
  memory_.filter.note_appearance(volume_of(liquid_.size()) - volume_of(before));
  return report(fit);
}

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
