#pragma once

#include "meniscus/capture/footage.hpp"
#include "meniscus/capture/marker_pose.hpp"

namespace meniscus {

/// Finds a capture's markers without knowing the frames to come.
class MarkerFollower {
 public:
  /// Moves `cameras` into the world's frame, and the manifest's containers to where their markers
  /// first put them. It looks at `frames` frames of `video` at a time, and moves on until it has
  /// seen all markers. Throws InputError if `most_frames` pass before that.
  MarkerFollower(Manifest& manifest, Footage& video, int frames, int most_frames,
                 std::vector<LensCamera>& cameras, const Warn& warn);

  bool follows_any() const { return !followed_.empty(); }
  /// Sets the poses of the containers that have markers. One that is hidden stays where it was.
  void update(const std::vector<cv::Mat>& views, std::vector<Pose>& poses);
  void report(const Warn& warn) const;

 private:
  struct Followed {
    std::size_t index = 0;
    ContainerSpec spec;
    std::unique_ptr<MarkerFinder> finder;
    Pose world_from_marker;
    int hidden = 0;  // frames
  };

  std::vector<LensCamera> cameras_;
  std::vector<Followed> followed_;
};

}  // namespace meniscus
