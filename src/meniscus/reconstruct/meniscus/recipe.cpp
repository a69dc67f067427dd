#include "meniscus/reconstruct/meniscus/recipe.hpp"

#include "meniscus/reconstruct/meniscus/meniscus_method.hpp"

namespace meniscus::inline tracking {
namespace {

// In seconds. Liquid forgets its motion in less, so frames further apart are stills.
constexpr float kLongestStep = 0.3F;

}  // namespace

Estimate MeniscusMethod::step() {
  Masks masks = read_masks();
  const bool is_still = !options_.memory || stage_.time_step() > kLongestStep;
  const bool is_empty = liquid_.empty() && taps_.all().empty();
  const bool starts = (is_still || is_empty) && !masks.empty();
  if (options_.pools && !masks.empty())
    pools_.follow_containers(reader_.cameras(), starts || accounts_.is_mover_filling());
  if (starts) return report(start(masks, is_still), masks);

  if (!is_still) predict(masks);
  const std::vector<Body> bodies = find_streams(masks);
  const std::vector<PoolReading> pools = read_levels(masks, is_still);
  ThickEvidence thick;
  const std::optional<HeapFit> heap = read_heap(masks, pools, thick);
  const Amounts& amounts = estimate_volumes(masks, pools, thick, is_still, false);
  const bool is_blind = masks.empty() || accounts_.is_any_covered();
  match_volumes(amounts, pools, is_blind);
  if (is_blind) return report({}, masks);

  const bool is_believed = amounts.has_outlier == 0;
  if (heap) {
    follow_heap(*heap, amounts, masks);
  } else if (is_believed && !is_any_partly_shown(pools))
    follow_outlines(masks);
  return report(reseed_liquid(masks, bodies, pools, is_believed), masks);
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

}  // namespace meniscus::inline tracking
