#include "meniscus/reconstruct/meniscus/pools/waterline.hpp"

#include <algorithm>
#include <numeric>

namespace meniscus::inline tracking {
namespace {

constexpr int kBandSteps = 13;         // 0.4h to each side: wider than blur and ripples
constexpr float kLeastBand = 0.5F;     // in h²: fewer pixels tell no edge
constexpr float kBlurredEdge = 0.9F;   // the sharpness that blur leaves
constexpr float kRoughnessOfEdge = 3;  // in h, of an edge with no sharpness

}  // namespace

float Waterline::roughness() const {
  return std::max(kBlurredEdge - sharpness, 0.0F) * kRoughnessOfEdge;
}

Waterline find_waterline(const BasinShape& shape, const LevelEvidence& evidence) {
  std::vector<StepEvidence> under(evidence.size() + 1);
  std::partial_sum(evidence.begin(), evidence.end(), under.begin() + 1);
  const int last = static_cast<int>(evidence.size());
  const auto band = [&](int from, int to) -> Pixels {
    const Pixels low = under[std::max(from, 0)].all, high = under[std::min(to, last)].all;
    return {high.area - low.area, high.wet - low.wet};
  };
  Waterline line;
  for (int step = last; step >= 0; --step) {
    const Pixels below = band(step - kBandSteps, step), above = band(step, step + kBandSteps);
    const bool shows = std::min(below.area, above.area) > kLeastBand;
    const float sharpness = shows ? below.wet / below.area - above.wet / above.area : 0;
    if (sharpness < kSharpEdge && line.sharpness > 0) break;
    if (sharpness >= std::max(kSharpEdge, line.sharpness)) {
      line = {shape.bottom + kLevelStep * static_cast<float>(step), sharpness};
    }
  }
  return line;
}

void set_to_waterline(Pool& pool, const BasinShape& shape, Waterline line) {
  const float volume = shape.volume_at(line.level);
  pool = {.basin = pool.basin,
          .level = line.level,
          .volume = volume,
          .least = volume,
          .most = volume,
          .seen = true,
          .roughness = line.roughness(),
          .steep_level = line.level,
          .is_sharp = true,
          .is_partly_shown = true};
}

}  // namespace meniscus::inline tracking
