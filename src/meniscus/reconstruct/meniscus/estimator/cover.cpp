#include "meniscus/reconstruct/meniscus/estimator/cover.hpp"

#include <algorithm>

namespace meniscus::inline tracking {
namespace {

constexpr float kFastestDrain = 0.1F;    // of a container's capacity in a frame
constexpr float kClearDrop = 0.5F;       // in h: more than a level's errors
constexpr float kArrivalSeconds = 0.3F;  // while a hand comes in, the edge looks like a wave
constexpr float kLongestCover = 3;  // in s; then a sharp level, or an empty vessel, is believed

}  // namespace

void Cover::update(const std::vector<PoolReading>& pools, float expected, bool was_level,
                   float seconds) {
  seconds_since_level_ = was_level ? 0 : seconds_since_level_ + seconds;
  if (pools.empty()) return;
  const PoolReading& main = *std::ranges::max_element(pools, {}, &PoolReading::held);
  float most = 0;
  least_ = 0;
  for (const PoolReading& each : pools) {
    most += each.pool.most;
    least_ += each.pool.least;
  }
  const float area = main.shape().area_at(main.shape().level_at(main.held()));
  const bool is_sharp = main.pool.is_sharp;
  if (!is_on()) {
    const float least_drop = is_sharp ? kFastestDrain * main.gauge->capacity() : 0;
    if (seconds_since_level_ > kArrivalSeconds ||
        expected - most < std::max(kClearDrop * area, least_drop))
      return;
    volume_before_ = expected;
  }
  const bool is_back = most > expected - kClearDrop * area ||
                       (is_sharp && most > volume_before_ - kClearDrop * area);
  const bool has_lasted = seconds_on_ > kLongestCover && (is_sharp || least_ == 0);
  seconds_on_ = is_back || has_lasted ? 0 : seconds_on_ + seconds;
}

}  // namespace meniscus::inline tracking
