#include "meniscus/reconstruct/meniscus/level_fit.hpp"

#include <algorithm>
#include <numeric>

namespace meniscus {
namespace {

constexpr float kProbe = 0.3F;       // a level is seen if moving it this far either way
constexpr float kProbeLoss = 0.25F;  // loses this much evidence, in h²
constexpr float kWallToWall = 0.9F;  // the share of a floor that is then wet

struct Choice {
  Pool pool;
  float score = -kFar;
};

// The best pool whose level is in this basin, given the evidence for its children being full.
Choice best_level(int basin, const BasinShape& shape, const LevelEvidence& steps, float base,
                  float expected, float weight) {
  std::vector<float> total(steps.size() + 1, base);
  std::inclusive_scan(steps.begin(), steps.end(), total.begin() + 1, std::plus{}, base);
  const auto evidence_at = [&](float level) {
    const int last = static_cast<int>(steps.size());
    const float at =
        std::clamp((level - shape.bottom) / kLevelStep, 0.0F, static_cast<float>(last));
    const int k = std::min(static_cast<int>(at), last - 1);
    return total[k] + steps[k] * (at - static_cast<float>(k));
  };
  Choice best;
  const auto consider = [&](float level) {
    const float volume = shape.volume_at(level);
    const float score = evidence_at(level) - weight * std::abs(volume - expected);
    if (score > best.score) best = {{basin, level, volume}, score};
  };
  consider(shape.level_at(expected));
  for (std::size_t k = 0; k <= steps.size(); ++k) {
    consider(shape.bottom + kLevelStep * static_cast<float>(k));
  }
  const float level = best.pool.level;
  best.pool.seen = std::max(evidence_at(level - kProbe), evidence_at(level + kProbe)) <
                   evidence_at(level) - kProbeLoss;
  return best;
}

}  // namespace

std::vector<Pool> fit_levels(const std::vector<BasinShape>& shapes,
                             const std::vector<LevelEvidence>& evidence,
                             const std::vector<float>& expected, float weight) {
  const int count = static_cast<int>(shapes.size());
  std::vector<Choice> choice(count);
  std::vector<float> evidence_if_full(count);
  for (int b = 0; b < count; ++b) {
    float children_full = 0, children_apart = 0;
    for (const int child : shapes[b].children) {
      children_full += evidence_if_full[child];
      children_apart += choice[child].score;
    }
    choice[b] = best_level(b, shapes[b], evidence[b], children_full, expected[b], weight);
    if (!shapes[b].children.empty() && children_apart > choice[b].score) {
      choice[b] = {{}, children_apart};
    }
    evidence_if_full[b] = std::accumulate(evidence[b].begin(), evidence[b].end(), children_full);
  }

  std::vector<Pool> pools;
  std::vector<char> covered(count);
  for (int b = count - 1; b >= 0; --b) {
    const int parent = shapes[b].parent;
    if (parent != kNoBasin && covered[parent] != 0) {
      covered[b] = 1;
    } else if (choice[b].pool.basin != kNoBasin) {
      covered[b] = 1;
      pools.push_back(choice[b].pool);
    }
  }
  return pools;
}

float lift_to_depth(const BasinShape& shape, const LevelEvidence& evidence,
                    const std::vector<float>& area, float level, float least_depth) {
  if (!shape.children.empty()) return 0;
  const auto sum_below = [&](const std::vector<float>& steps, float height) {
    const int count = floor_to_int((height - shape.bottom) / kLevelStep) + 1;
    return std::accumulate(
        steps.begin(), steps.begin() + std::clamp(count, 0, static_cast<int>(steps.size())), 0.0F);
  };
  // The floor is where half of the pool's pixels lie lower.
  const float half = sum_below(area, level + kLevelStep) / 2;
  if (half == 0 || sum_below(area, level - least_depth) >= half) return 0;
  float floor = level - least_depth;
  while (sum_below(area, floor) < half) floor += kLevelStep;
  const float lifted = floor + least_depth;
  const float wet_share = (1 + sum_below(evidence, lifted) / sum_below(area, lifted)) / 2;
  return wet_share >= kWallToWall ? lifted - level : 0;
}

}  // namespace meniscus
