#pragma once

// Fixes the world without a marker, from measured points that the user finds in a picture.

#include "meniscus/capture/calibration/warn.hpp"
#include "meniscus/capture/manifest.hpp"

namespace meniscus {

/// Moves `cameras` as one, so that the first sees each of the manifest's landmarks at its pixel.
/// Does nothing if there are none. Throws InputError.
void place_by_landmarks(const Manifest& manifest, std::vector<LensCamera>& cameras, Json& checks,
                        const Warn& warn);

}  // namespace meniscus
