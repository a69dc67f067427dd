#pragma once

#include "meniscus/capture/placement/container_set.hpp"
#include "meniscus/capture/pool_fit/frame_samples.hpp"

namespace meniscus::capture {

/// Corrects the pose of each container that asks for `refine`, from the sampled masks. Adds
/// "refined" to `checks`: how far each moved, and which directions the masks could not settle. A
/// container in which no level pool is found stays where it is, with a warning.
void refine_poses(ContainerSet& containers, Vec3d gravity, const FrameSamples& samples,
                  Json& checks, const Warn& warn);

}  // namespace meniscus::capture
