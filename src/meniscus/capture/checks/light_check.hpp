#pragma once

#include <opencv2/core/mat.hpp>

#include "meniscus/core/warn.hpp"
#include "meniscus/warnings/frame_spans.hpp"

namespace meniscus::capture {

/// Notices that most of one camera's picture has grown brighter, darker or of another colour since
/// its first frame. A colour range or painted examples then find other pixels.
class LightCheck {
 public:
  void add(int frame, const cv::Mat& bgr);
  /// Warns of the frames since the last report.
  void report(const std::string& camera, const Warn& warn);

 private:
  cv::Mat_<cv::Vec3b> first_;
  std::vector<warnings::FrameSpan> frames_;
  cv::Vec3d largest_;  // change of blue, green and red, as shares
};

}  // namespace meniscus::capture
