#pragma once

#include "meniscus/calibrate/lens_fit.hpp"

namespace meniscus::calibrate {

/// Fits all lenses, then the cameras' poses, in metres and with the first camera as the world.
/// Cameras need not all see the board at once, as long as a chain of pairs joins them. Throws
/// InputError if the views do not settle them.
void fit_rig(std::vector<CameraViews>& cameras, const Board& board, LensKind kind,
             const Warn& warn);

/// In metres, once the rig is fitted.
double distance_between(const LensCamera& a, const LensCamera& b);

}  // namespace meniscus::calibrate
