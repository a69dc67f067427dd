#pragma once

#include <span>

#include "meniscus/calibrate/views.hpp"

namespace meniscus::calibrate {

enum class Lenses { free, held };

/// Bundle adjustment: moves the lenses, the cameras but the first, and the board at each instant,
/// to where the used views' corners are reprojected best. It starts from their present values.
void adjust_bundle(std::span<CameraViews> cameras, Lenses lenses = Lenses::free);

/// The standard deviation of an adjusted camera's fx, as a share of it, if its corners' errors are
/// independent. Infinite if the views do not settle it.
double focal_deviation(CameraViews camera);

}  // namespace meniscus::calibrate
