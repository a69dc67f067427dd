#pragma once

// Fixes the world without a marker, from measured points that the user finds in a picture.

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/capture/description/pose_table.hpp"
#include "meniscus/core/warn.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::capture {

bool has_landmarks(const Json& capture);

/// A camera with landmarks of its own is placed by them. The capture's move the others as one, so
/// that the first sees each at its pixel. Where landmarks name their frames, the cameras stand as
/// in the first, and their poses in each are put in `paths`, which then has one for every camera.
/// Throws InputError.
void place_by_landmarks(const Json& capture, std::vector<LensCamera>& cameras,
                        std::vector<PoseSeries>& paths, Json& checks, const Warn& warn);

}  // namespace meniscus::capture
