#pragma once

#include <vector>

#include "meniscus/reconstruct/stage.hpp"

namespace meniscus {

/// For each of a forecast's times, the frames without masks that lead to it from the one before.
/// Throws InputError as `Tracker::forecast` does.
std::vector<std::vector<Frame>> plan_frames(const Scene& scene, const Stage& stage,
                                            const std::vector<double>& seconds,
                                            const std::vector<std::vector<Pose>>& container_poses);

}  // namespace meniscus
