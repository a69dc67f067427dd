#pragma once

// Images from files, turned as their EXIF says. Both readers throw InputError for a file that is
// missing, damaged or too large.

#include <filesystem>
#include <opencv2/core/mat.hpp>

namespace meniscus::capture {

/// A picture with the values that its file holds.
struct StoredImage {
  enum class Fidelity { exact, unknown, lossy };

  cv::Mat pixels;  ///< Grey, BGR or BGRA, of any depth. A palette is looked up.
  Fidelity fidelity = Fidelity::exact;
  cv::Mat indices;                 ///< Into the palette; empty without one.
  cv::Vec3b first_colour;          ///< Of the palette.
  bool is_shown_inverted = false;  ///< Viewers show it black on white, but `pixels` are not.
};

/// 8-bit BGR.
cv::Mat read_colour_image(const std::filesystem::path& path);
StoredImage read_stored_image(const std::filesystem::path& path);

bool has_image_extension(const std::filesystem::path& path);

}  // namespace meniscus::capture
