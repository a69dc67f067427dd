#pragma once

#include "meniscus/capture/footage/frame_times.hpp"

namespace meniscus::capture {

/// Leaves each of the manifest's tables of poses with a row for each frame that is used. Rows with
/// a time are matched by it. Otherwise a table may have a row for each frame that is used, for each
/// frame in the first camera's files, or for each beat of its rate, gaps included; its length tells
/// which. A `live` source is taken to keep its rate.
void fit_poses_to_frames(Manifest& manifest, const FrameTimes& times, bool live, const Warn& warn);

}  // namespace meniscus::capture
