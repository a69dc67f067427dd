#include "meniscus/reconstruct/meniscus/places.hpp"

#include <algorithm>

namespace meniscus::inline tracking {

float reach_of(const Solids& solids, Vec3f direction) {
  float reach = -kFar;
  for (int k = 0; k < 8 * solids.count; ++k) {
    reach = std::max(reach, dot(solids.each[k / 8].corner(k % 8), direction));
  }
  return reach;
}

std::vector<bool> may_hold_liquid(const std::vector<Vec3f>& places, Stage& stage) {
  const Vec3f up = -normalized(stage.gravity());
  const float top = reach_of(stage.solids(), up);
  const std::vector<int> holders = stage.holders(places, std::vector<Vec3f>(places.size()));
  std::vector<bool> verdicts(places.size());
  for (std::size_t k = 0; k < places.size(); ++k)
    verdicts[k] = holders[k] != kNoContainer || dot(places[k], up) >= top;
  return verdicts;
}

}  // namespace meniscus::inline tracking
