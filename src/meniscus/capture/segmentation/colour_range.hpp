#pragma once

#include <opencv2/core/mat.hpp>

#include "meniscus/capture/description/manifest.hpp"

namespace meniscus::capture {

/// 255 for the pixels of `part` of a view that are in the colour range, or in which that colour
/// fades out.
cv::Mat find_colour(const cv::Mat& bgr, cv::Rect part, const SegmentationSpec& spec);

}  // namespace meniscus::capture
