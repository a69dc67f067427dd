#pragma once

#include "meniscus/capture/description/manifest.hpp"
#include "meniscus/core/shapes.hpp"
#include "meniscus/core/warn.hpp"

namespace meniscus::capture {

/// The closed surface of the container's solid, in metres and in its own frame, where `up` is
/// against gravity. Throws InputError, also if its SDF would be too large.
TriangleMesh load_solid(const ContainerSpec& spec, double interaction_radius, Vec3d up,
                        const Warn& warn);

}  // namespace meniscus::capture
