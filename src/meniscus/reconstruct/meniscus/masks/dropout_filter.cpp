#include "meniscus/reconstruct/meniscus/masks/dropout_filter.hpp"

#include <algorithm>
#include <cmath>

namespace meniscus::inline tracking {
namespace {

constexpr float kSubstantialArea = 8;    // in h²: this much does not vanish between frames
constexpr float kBlankShare = 0.02F;     // of the largest mask: specks, not liquid
constexpr float kFloodedShare = 0.99F;   // of the image
constexpr float kLongestDropout = 0.1F;  // in seconds, when all cameras go blank together
constexpr float kLongestMemory = 1;      // in seconds; after that, a vessel may have been emptied

}  // namespace

std::vector<bool> DropoutFilter::believed(const std::vector<MaskArea>& areas, float seconds) {
  const auto flooded = [](MaskArea area) { return area.wet > kFloodedShare * area.whole; };
  float largest = 0;
  for (const MaskArea area : areas) {
    if (!flooded(area)) largest = std::max(largest, area.wet);
  }
  const int patience = std::max(2, static_cast<int>(std::lround(kLongestDropout / seconds)));
  const bool sudden = last_area > kSubstantialArea && largest < kBlankShare * last_area &&
                      frames_doubted < patience && seconds < kLongestMemory;
  frames_doubted = sudden ? frames_doubted + 1 : 0;
  if (!sudden) last_area = largest;

  std::vector<bool> verdicts;
  verdicts.reserve(areas.size());
  for (const MaskArea area : areas) {
    const bool contradicted =
        largest > kSubstantialArea && (area.wet < kBlankShare * largest || flooded(area));
    verdicts.push_back(area.whole > 0 && !sudden && !contradicted);
  }
  return verdicts;
}

}  // namespace meniscus::inline tracking
