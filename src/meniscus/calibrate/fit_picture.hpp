#pragma once

#include "meniscus/calibrate/views.hpp"

namespace meniscus::calibrate {

/// A PNG with a row a camera: where the board's corners lay, and each view's error.
std::string draw_fit(const std::vector<CameraViews>& cameras);

}  // namespace meniscus::calibrate
