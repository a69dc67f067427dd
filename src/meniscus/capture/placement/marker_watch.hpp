#pragma once

#include "meniscus/capture/placement/marker_corners.hpp"

namespace meniscus::capture {

/// Watches the world's marker in one camera's pictures, and tells when that camera has moved.
class MarkerWatch {
 public:
  enum class Verdict {
    still,         ///< Or the marker is hidden from a camera at rest.
    moved,         ///< To where it sees `corners()`.
    lost,          ///< The marker is hidden from a camera in motion.
    marker_moved,  ///< The rest of the picture has stayed.
  };

  /// `placed_by` is where the camera saw the marker when it was placed, if it did.
  MarkerWatch(const MarkerSpec& marker, LensCamera camera,
              const std::optional<MarkerCorners>& placed_by);

  Verdict look(const cv::Mat& bgr);
  /// As the camera last saw the marker; at rest, the median.
  const std::optional<MarkerCorners>& corners() const { return corners_; }

 private:
  Verdict look_at_rest(const cv::Mat& bgr);
  Verdict look_in_motion(const cv::Mat& bgr);
  bool marker_looks_the_same(const cv::Mat& bgr) const;
  bool surroundings_have_stayed(const cv::Mat& bgr, const MarkerCorners& seen) const;

  MarkerFinder finder_;
  LensCamera camera_;
  std::optional<MarkerCorners> corners_;
  std::vector<MarkerCorners> steady_;  // the last sightings that agree; none at rest
  cv::Mat at_rest_;                    // a picture with the marker at `corners_`
};

}  // namespace meniscus::capture
