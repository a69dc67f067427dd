#pragma once

// Fixes the world without a marker, from measured points that the user finds in a picture.

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/core/warn.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::capture {

/// Moves `cameras` as one, so that the first sees each of the capture's landmarks at its pixel.
/// Does nothing if there are none. Throws InputError.
void place_by_landmarks(const Json& capture, std::vector<LensCamera>& cameras, Json& checks,
                        const Warn& warn);

}  // namespace meniscus::capture
