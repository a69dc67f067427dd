#pragma once

// Images from files. Both readers throw InputError for a file that is missing, damaged or too
// large.

#include <filesystem>
#include <opencv2/core/mat.hpp>

namespace meniscus {

/// 8-bit BGR.
cv::Mat read_colour_image(const std::filesystem::path& path);
/// 255 where there is liquid and 0 elsewhere, however the file shows that.
cv::Mat read_mask_image(const std::filesystem::path& path);
/// The same for an image in memory. In a `lossy` one, faint pixels are noise and not labels.
cv::Mat binary_mask(const cv::Mat& image, bool lossy);

bool has_image_extension(const std::filesystem::path& path);

}  // namespace meniscus
