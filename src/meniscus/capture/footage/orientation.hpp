#pragma once

#include <cstdint>
#include <opencv2/core/mat.hpp>
#include <string_view>

namespace meniscus::capture {

/// How a stored picture is turned or mirrored to be shown: first transposed, then flipped.
struct Orientation {
  bool transpose = false, flip_x = false, flip_y = false;

  /// From the EXIF block of a JPEG, PNG or WebP file, if there is one.
  static Orientation of_image_file(std::string_view bytes);
  /// From a video's 3×3 display matrix, to the nearest quarter turn.
  static Orientation of_display_matrix(const std::int32_t* matrix);

  cv::Mat upright(const cv::Mat& stored) const;
};

}  // namespace meniscus::capture
