#include "meniscus/reconstruct/meniscus/estimator/cover.hpp"

#include <algorithm>

namespace meniscus::inline tracking {
namespace {

constexpr float kFastestDrain = 0.1F;    // of a container's capacity in a frame
constexpr float kClearDrop = 0.5F;       // in h: more than a level's errors
constexpr float kArrivalSeconds = 0.3F;  // while a hand comes in, the edge looks like a wave
constexpr float kLongestCover = 3;  // in s; then a sharp level, or an empty vessel, is believed

}  // namespace

void Cover::update(const std::vector<PoolReading>& pools, float flow, bool was_level,
                   float seconds) {
  seconds_since_level_ = was_level ? 0 : seconds_since_level_ + seconds;
  expected_ += flow * seconds;
  if (pools.empty()) return;
  const PoolReading& main = *std::ranges::max_element(pools, {}, &PoolReading::held);
  float most = 0;
  least_ = 0;
  for (const PoolReading& each : pools) {
    most += each.pool.most;
    least_ += each.pool.least;
  }
  const bool is_sharp = main.pool.is_sharp;
  const float margin = kClearDrop * main.shape().area_at(main.shape().level_at(main.held()));
  const float drop = (is_sharp || !is_on() ? std::min(expected_, last_shown_) : expected_) - most;
  bool is_covered = drop > margin;
  if (is_on()) {
    is_covered &= seconds_on_ < kLongestCover || !(is_sharp || least_ == 0);
  } else {
    is_covered &= seconds_since_level_ < kArrivalSeconds &&
                  (!is_sharp || drop > kFastestDrain * main.gauge->capacity());
  }
  seconds_on_ = is_covered ? seconds_on_ + seconds : 0;
  if (!is_covered && (is_sharp || !main.pool.seen || least_ < margin))
    last_shown_ = expected_ = least_;
}

}  // namespace meniscus::inline tracking
