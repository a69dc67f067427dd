#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <vector>

namespace meniscus::capture {

/// One of the scales, such as viridis or jet, in which plotting libraries save probabilities.
class ColourMap {
 public:
  /// The map that all of `colours` (BGR) lie on, if there is one.
  static std::optional<ColourMap> recognise(const std::vector<cv::Vec3b>& colours);

  /// Each pixel's place on the scale, from 0 to 255.
  cv::Mat values_of(const cv::Mat& bgr) const;

 private:
  explicit ColourMap(int opencv_map);
  int nearest(const cv::Vec3b& colour) const;

  cv::Mat_<cv::Vec3b> scale_;
  std::vector<std::uint8_t> by_colour_;  // five bits a channel
};

}  // namespace meniscus::capture
