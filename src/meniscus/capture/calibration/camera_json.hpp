#pragma once

// Cameras and poses in the capture's form.

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::capture {

/// Runs `action`, and lays an InputError that it throws at the door of `value`.
template <class Action>
auto blaming(const Json& value, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    value.refuse(error.what());
  }
}

/// From a row-major 4×4, or its upper three rows. Throws InputError("is not a rigid motion...").
Pose pose_from_numbers(const std::vector<double>& numbers);
Pose pose_from_json(const Json& matrix);
ImageSize size_from_json(const Json& size);
/// Whether a lens model's name, as OpenCV, ROS or Kalibr spell it, means a fisheye.
bool is_fisheye_model(const Json& name);
/// A capture's `cameras`. A lone camera may lack a pose, as may one with `poses` or `landmarks`.
std::vector<LensCamera> cameras_from_json(const Json& list);

Json to_json(const Pose& pose);
Json to_json(const LensCamera& camera);

}  // namespace meniscus::capture
