#pragma once

#include <filesystem>

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::capture {

/// A capture's `calibration`: the files, and what they do not say themselves.
struct CalibrationSpec {
  std::vector<std::filesystem::path> paths;
  std::optional<double> scale;    ///< From the files' unit of length to metres.
  std::optional<ImageSize> size;  ///< Of the images that the intrinsics were made for.
  std::optional<bool> rectified;  ///< Whether the footage is.
  std::optional<bool> fisheye;
  std::optional<bool> left_from_right;  ///< R and T run against OpenCV's direction.
  bool flip_baseline = false;
  std::vector<std::string> cameras;  ///< Those to use, by name; all if empty.

  static CalibrationSpec from_json(const Json& value);
};

}  // namespace meniscus::capture
