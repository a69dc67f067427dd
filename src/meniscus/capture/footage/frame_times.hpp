#pragma once

#include "meniscus/capture/footage/footage.hpp"

namespace meniscus::capture {

/// All instants of some footage in files.
struct Timeline {
  std::vector<double> times;   ///< Since the first, in the unit of the footage's clock.
  std::vector<int> positions;  ///< Among the first source's frames.
  std::vector<int> beats;      ///< Among those that it would have had without gaps.
  int stored = 0;              ///< Frames in the first source, past its offset.
  double start = 0;            ///< Its clock's seconds at the first instant, such as a Unix time.

  explicit Timeline(const FootageSpec& spec);

  bool has_gaps() const { return beats.back() - beats.front() >= std::ssize(beats); }
};

/// When each of a capture's frames was filmed, by its footage and its "fps".
class FrameTimes {
 public:
  /// `footage` has the masks, if the capture has ready ones. Throws InputError if nothing states a
  /// rate.
  FrameTimes(const Manifest& manifest, const Footage& footage, const Warn& warn);

  double fps() const { return fps_; }
  /// Of the footage's present frame, in seconds. Nothing if all frames are 1/fps apart.
  std::optional<double> now() const;
  /// Of all frames. `timeline` is of the same footage.
  std::vector<double> seconds_of(const Timeline& timeline) const;

 private:
  void settle_rate(const Manifest& manifest, const Footage& timed, const Warn& warn);

  const Footage& footage_;
  double fps_ = 0;
  double seconds_a_unit_ = 1;
  std::vector<double> borrowed_;  // from the video behind the masks
};

}  // namespace meniscus::capture
