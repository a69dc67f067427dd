#pragma once

#include <algorithm>

namespace meniscus::capture {

/// Decides which frames of a live source to drop, so that their results keep up with it. All times
/// are in seconds: `now` by any steady clock, and `waited` the total spent waiting for the source.
class Pacer {
 public:
  /// At the first frame, when the source has been read a few frames ahead.
  Pacer(double period, double now, double waited)
      : period_(period),
        paced_(waited > kWaitedFrames * period),
        origin_(now - waited),
        waited_(waited) {}

  /// Once all is set up. A recording that is poured into a pipe has not moved on meanwhile.
  void start(double now) {
    if (!paced_) origin_ = now;
    last_kept_ = now;
  }

  /// `time` is the frame's, since the first.
  bool keeps(double time, double now, double waited) {
    const double wait = waited - waited_, behind = now - origin_ - time;
    waited_ = waited;
    // Time that the source took is no lag of ours, and a frame that we waited for is its newest.
    origin_ += wait > period_ / 2 ? behind : std::clamp(behind, 0.0, wait);
    const bool late = now - origin_ - time > std::max(kLongestLag, 2 * period_);
    if (late && now - last_kept_ < kLongestSilence) return false;
    last_kept_ = now;
    return true;
  }

 private:
  static constexpr double kWaitedFrames = 3;    // of those that were read ahead
  static constexpr double kLongestLag = 0.25;   // rides out one slow frame
  static constexpr double kLongestSilence = 1;  // even if decoding alone cannot keep up

  double period_;
  bool paced_;     // the source runs by the clock
  double origin_;  // when the first frame was due
  double waited_, last_kept_ = 0;
};

}  // namespace meniscus::capture
