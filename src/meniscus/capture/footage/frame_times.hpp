#pragma once

#include "meniscus/capture/footage/footage.hpp"

namespace meniscus::capture {

/// When each of a capture's frames was filmed, by its footage and its "fps".
class FrameTimes {
 public:
  /// `footage` has the masks, if the capture has ready ones. Throws InputError if nothing states a
  /// rate.
  FrameTimes(const Manifest& manifest, const Footage& footage, const Warn& warn);

  double fps() const { return fps_; }
  /// Of the footage's present frame, in seconds. Nothing if all frames are 1/fps apart.
  std::optional<double> now() const;

 private:
  void settle_rate(const Manifest& manifest, const Footage& timed, const Warn& warn);

  const Footage& footage_;
  double fps_ = 0;
  double seconds_a_unit_ = 1;
  std::vector<double> borrowed_;  // from the video behind the masks
};

/// A table of poses may have a row for each frame that is used, for each frame in the first
/// camera's files, or for each beat of its rate, gaps included. Its length tells which. This leaves
/// each of the manifest's tables with a row for each frame that is used.
void fit_poses_to_frames(Manifest& manifest);

}  // namespace meniscus::capture
