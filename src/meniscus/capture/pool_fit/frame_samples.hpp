#pragma once

#include "meniscus/capture/placement/undistortion.hpp"
#include "meniscus/capture/pool_fit/silhouette.hpp"

namespace meniscus::capture {

struct SampledFrame {
  int index = 0;
  std::vector<Pose> poses;        ///< One a container.
  std::vector<Silhouette> views;  ///< One a camera.
  std::vector<Camera> cameras;    ///< Where they stood.
};

/// Keeps a few frames that show liquid, spread evenly over footage of any length.
class FrameSamples {
 public:
  explicit FrameSamples(const std::vector<Undistortion>& lenses);

  bool wants(int frame) const { return frame >= next_frame_; }
  /// Ignores a frame that it does not want.
  void add(int frame, const Frame& seen, const std::vector<Pose>& poses);
  void clear();

  /// As in the first frame, and as in `seen`.
  const std::vector<Camera>& cameras() const { return cameras_; }
  std::vector<Camera> cameras_in(const Frame& seen) const;
  /// At most `count` of the frames, from the first to the last.
  std::vector<SampledFrame> spread(int count) const;

 private:
  std::vector<Camera> cameras_;
  std::vector<cv::Mat> seen_;
  std::vector<SampledFrame> kept_;
  int stride_ = 1;
  int next_frame_ = 0;
};

}  // namespace meniscus::capture
