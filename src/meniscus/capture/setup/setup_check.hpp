#pragma once

#include "meniscus/capture/container_set.hpp"
#include "meniscus/capture/setup/frame_samples.hpp"

namespace meniscus {

/// Tests whether the containers, their poses and gravity explain the sampled masks, and warns of
/// the likely cause if not. Adds "pool_explained", the best container's share, to `checks`.
void check_setup(const Manifest& manifest, const ContainerSet& containers,
                 const FrameSamples& samples, Json& checks, const Warn& warn);

}  // namespace meniscus
