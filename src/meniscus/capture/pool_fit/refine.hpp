#pragma once

#include "meniscus/capture/pool_fit/subject.hpp"

namespace meniscus::capture {

/// Whether `refine` can be trusted to undo so large an error.
bool is_within_reach(const Displacement& error);

/// Corrects the pose of each container that asks for `refine`, from the sampled masks. Adds
/// "refined" to `checks`: how far each moved, and which directions the masks could not settle. A
/// container in which no level pool is found stays where it is, with a warning.
void refine_poses(ContainerSet& containers, Vec3d gravity, const FrameSamples& samples,
                  Json& checks, const Warn& warn);

}  // namespace meniscus::capture
