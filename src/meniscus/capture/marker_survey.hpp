#pragma once

#include "meniscus/capture/footage.hpp"

namespace meniscus {

/// Reads `video` to its end for the capture's markers. Moves `cameras` into the frame of the
/// world's marker, and returns the container's pose in each frame if it has a marker of its own.
/// What was measured is added to `checks`. Throws InputError if a marker is never seen.
std::vector<Pose> survey_markers(const Manifest& manifest, Footage& video,
                                 std::vector<LensCamera>& cameras, Json& checks, const Warn& warn,
                                 const std::function<void(int)>& progress);

}  // namespace meniscus
