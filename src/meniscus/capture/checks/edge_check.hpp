#pragma once

#include <opencv2/core/mat.hpp>

#include "meniscus/core/warn.hpp"

namespace meniscus::capture {

/// Notices ready masks whose liquid runs along the picture's edges, as it does when they are black
/// on white or were padded.
class EdgeCheck {
 public:
  /// `mask` is one camera's, before it is cropped or undistorted.
  void add(const cv::Mat& mask);
  void report(const std::string& camera, const Warn& warn) const;

 private:
  int with_liquid_ = 0, inverted_ = 0, padded_ = 0;  // counts of frames
};

}  // namespace meniscus::capture
