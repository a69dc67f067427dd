#pragma once

#include <functional>
#include <opencv2/core/mat.hpp>

#include "meniscus/core/warn.hpp"
#include "meniscus/warnings/frame_spans.hpp"

namespace meniscus::capture {

/// Notices that most of one camera's picture has grown brighter, darker or of another colour since
/// its first frame. It counts only if other pixels are then taken for liquid.
class LightCheck {
 public:
  using Segment = std::function<cv::Mat(const cv::Mat& bgr)>;

  void add(int frame, const cv::Mat& bgr, const Segment& segment);
  /// Warns of the frames since the last report.
  void report(const std::string& camera, const Warn& warn);

 private:
  cv::Mat_<cv::Vec3b> first_;
  cv::Vec3d tried_;  // the last change whose effect was tried
  bool matters_ = false;
  std::vector<warnings::FrameSpan> frames_;
  cv::Vec3d largest_;  // change of blue, green and red, as shares
};

}  // namespace meniscus::capture
