#pragma once

#include <optional>

#include "meniscus/reconstruct/stage.hpp"

namespace meniscus::paper {

/// A point in the liquid: on a liquid pixel's ray, at the depth where the rays through the masks'
/// centroids meet. Where they do not, the depth is the scene's hint or else the container's.
/// Nothing if no camera sees liquid, or its depth is unknown.
std::optional<Vec3f> locate_liquid(Stage& stage);

}  // namespace meniscus::paper
