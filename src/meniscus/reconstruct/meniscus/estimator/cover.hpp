#pragma once

#include <cstdint>
#include <vector>

#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus::inline tracking {

/// Notices that something which nobody declared, such as a hand, hides one container's level: a
/// level pool cannot lose much of its volume between two frames.
class Cover {
 public:
  /// `pools` are all that the masks give for the container, and `flow` is its estimate.
  void update(const std::vector<PoolReading>& pools, float flow, bool was_level, float seconds);

  bool is_on() const { return seconds_on_ > 0; }
  /// What the wet pixels show that it holds at least.
  float least() const { return least_; }

 private:
  float seconds_since_level_ = kFar, seconds_on_ = 0, least_ = 0;
  float last_shown_ = 0;  // when it was last level and in view
  float expected_ = 0;    // that, with what has flowed since
};

}  // namespace meniscus::inline tracking
