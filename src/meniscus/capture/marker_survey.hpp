#pragma once

#include "meniscus/capture/footage.hpp"

namespace meniscus {

/// Reads `video` to its end for the capture's markers. Moves `cameras` into the frame of the
/// world's marker, and returns for each container its pose in each frame, or none without a marker.
/// What was measured is added to `checks`. Throws InputError if a marker is never seen.
std::vector<std::vector<Pose>> survey_markers(const Manifest& manifest, Footage& video,
                                              std::vector<LensCamera>& cameras, Json& checks,
                                              const Warn& warn,
                                              const std::function<void(int)>& progress);

}  // namespace meniscus
