#include "meniscus/reconstruct/meniscus/pools/level_fit.hpp"

#include <algorithm>

namespace meniscus::inline tracking {
namespace {

constexpr float kProbe = 0.3F;          // in h: a level is seen if the masks fix it as closely
constexpr float kContradiction = 0.5F;  // in h²: less may be pixels along an occluding edge
constexpr float kFewPixels = 1;         // in h²: so little does not tell against a pool
constexpr float kFloorDepth = 0.15F;    // in h: pixels this far over a level belong to its floor

/// The evidence under each level of one basin, its children's included.
class Tally {
 public:
  Tally(const BasinShape& shape, const LevelEvidence& steps, StepEvidence children)
      : shape_(&shape), total_{children} {
    for (const StepEvidence step : steps) total_.push_back(total_.back() + step);
  }

  StepEvidence full() const { return total_.back(); }
  StepEvidence under(float level) const {
    const int last = static_cast<int>(total_.size()) - 1;
    const float at = clamped((level - shape_->bottom) / kLevelStep, 0.0F, static_cast<float>(last));
    const int k = std::min(static_cast<int>(at), last - 1);
    const auto mix = [&](Pixels StepEvidence::* rays) -> Pixels {
      const Pixels below = total_[k].*rays, above = total_[k + 1].*rays;
      const float share = at - static_cast<float>(k);
      return {std::lerp(below.area, above.area, share), std::lerp(below.wet, above.wet, share)};
    };
    return {mix(&StepEvidence::all), mix(&StepEvidence::steep)};
  }

  struct Best {
    float level = 0, score = -kFar;
  };
  /// The level under which a share `quantile` of the contact line lies.
  Best best(Pixels StepEvidence::* rays, float quantile, float expected, float weight) const {
    Best best;
    const auto consider = [&](float level, StepEvidence sum) {
      const float score = 2 * ((sum.*rays).wet - (1 - quantile) * (sum.*rays).area) -
                          weight * std::abs(shape_->volume_at(level) - expected);
      if (score > best.score) best = {level, score};
    };
    consider(shape_->level_at(expected), under(shape_->level_at(expected)));
    for (std::size_t k = 0; k < total_.size(); ++k) {
      consider(shape_->bottom + kLevelStep * static_cast<float>(k), total_[k]);
    }
    return best;
  }

 private:
  const BasinShape* shape_;
  std::vector<StepEvidence> total_;
};

Pool describe(int basin, float level, const BasinShape& shape, const Tally& tally) {
  const auto margin_at = [&](float height) {
    const Pixels sum = tally.under(height).all;
    return 2 * sum.wet - sum.area;
  };
  const auto volume_at_bound = [&](float step) {
    float bound = level;
    while (bound > shape.bottom - kLevelStep && bound < shape.top() + kLevelStep &&
           margin_at(bound + step) > margin_at(level) - kContradiction) {
      bound += step;
    }
    return shape.volume_at(bound);
  };
  const float least = volume_at_bound(-kLevelStep), most = volume_at_bound(kLevelStep);
  const bool is_peak = std::max(margin_at(level - kProbe), margin_at(level + kProbe)) <
                       margin_at(level) - kContradiction / 2;
  const Pixels covered = tally.under(level).all;
  const float missed = tally.under(level + kFloorDepth).all.wet - covered.wet;
  const float lower_quartile =
      tally.best(&StepEvidence::all, 0.25F, shape.volume_at(level), 0).level;
  return {.basin = basin,
          .level = level,
          .volume = shape.volume_at(level),
          .least = least,
          .most = most,
          .seen = is_peak || most - least < 2 * kProbe * shape.area_at(level),
          .roughness = 2 * std::max(level - lower_quartile, 0.0F),
          .crest = tally.best(&StepEvidence::all, 0.75F, shape.volume_at(level), 0).level - level,
          .steep_level = tally.best(&StepEvidence::steep, 0.5F, shape.volume_at(level), 0).level,
          .wet_share = (covered.wet + kFewPixels) / (covered.area + missed + kFewPixels),
          .explained_share = (covered.wet + kFewPixels) / (tally.full().all.wet + kFewPixels)};
}

}  // namespace

std::vector<Pool> fit_levels(const std::vector<BasinShape>& shapes,
                             const std::vector<LevelEvidence>& evidence,
                             const std::vector<float>& expected, float weight) {
  const int count = static_cast<int>(shapes.size());
  std::vector<Tally> tallies;
  std::vector<Tally::Best> best(count);
  std::vector<bool> children_stay_apart(count);
  for (int b = 0; b < count; ++b) {
    StepEvidence children_full;
    float score_apart = 0;
    for (const int child : shapes[b].children) {
      children_full = children_full + tallies[child].full();
      score_apart += best[child].score;
    }
    tallies.emplace_back(shapes[b], evidence[b], children_full);
    best[b] = tallies[b].best(&StepEvidence::all, 0.5F, expected[b], weight);
    children_stay_apart[b] = !shapes[b].children.empty() && score_apart > best[b].score;
    if (children_stay_apart[b]) best[b].score = score_apart;
  }

  std::vector<Pool> pools;
  std::vector<bool> covered(count);
  for (int b = count - 1; b >= 0; --b) {
    const bool under_a_pool = shapes[b].parent != kNoBasin && covered[shapes[b].parent];
    covered[b] = under_a_pool || !children_stay_apart[b];
    if (covered[b] && !under_a_pool) {
      pools.push_back(describe(b, best[b].level, shapes[b], tallies[b]));
    }
  }
  return pools;
}

}  // namespace meniscus::inline tracking
