#pragma once

// The pictures that a calibration is made from.

#include <filesystem>
#include <functional>
#include <opencv2/core/mat.hpp>
#include <string>
#include <vector>

#include "meniscus/core/warn.hpp"

namespace meniscus::calibrate {

struct ShotSpec {
  /// A folder of photographs, a numbered pattern or a video for each camera. Photographs that are
  /// named one by one belong to one camera for each folder that they lie in.
  std::vector<std::filesystem::path> sources;
  std::string layout = "separate";  ///< Or "side-by-side" or "top-bottom".
  std::vector<int> skip;            ///< Frames to drop from the start of each source, or empty.
};

/// What one camera saw at an instant.
struct Shot {
  cv::Mat bgr;        ///< Empty if it has no picture of this instant.
  std::string label;  ///< The photograph's name, or such as "frame 12".
  std::filesystem::path file;
  double pixel_aspect = 1;  ///< Width over height.
};

struct ShotSummary {
  std::vector<std::string> camera_names;
  std::vector<std::filesystem::path> files;
};

/// Gives `visit` a shot for each camera, and the number of instants to expect, for all photographs
/// or for evenly spaced frames of videos, until it returns false. Throws InputError.
ShotSummary read_shots(const ShotSpec& spec, const Warn& warn,
                       const std::function<bool(const std::vector<Shot>&, int)>& visit);

}  // namespace meniscus::calibrate
