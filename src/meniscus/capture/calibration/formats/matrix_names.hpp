#pragma once

// OpenCV fixes no names for what a calibration holds, so they are recognised by their words.

#include <optional>
#include <string>

namespace meniscus::capture {

struct MatrixName {
  enum class Role {
    none,
    camera_matrix,
    distortion,
    fisheye_distortion,
    model,
    rotation,
    translation,
    transform,
    rectification,
    projection,
    size,
    width,
    height
  };

  Role role = Role::none;
  std::optional<int> side;    ///< 0 for left and 1 for right.
  std::optional<int> number;  ///< As in K1 and K2, or K0 and K1.
  bool directed = false;      ///< It names a direction, such as r2l.
};

/// From a key with its parents, such as "LEFT.K" or "distCoeffsR", or from a file's name.
MatrixName recognise(const std::string& name);

}  // namespace meniscus::capture
