#pragma once

// Where liquid can be, by the containers alone.

#include <vector>

#include "meniscus/reconstruct/stage.hpp"

namespace meniscus::inline tracking {

/// How far the containers' grids reach along a unit vector; −kFar if there are none.
float reach_of(const Solids& solids, Vec3f direction);

/// New liquid lies in or over a container, or falls from higher up. A reflection in the table,
/// another glass and an image in a glass's wall do neither.
std::vector<bool> may_hold_liquid(const std::vector<Vec3f>& places, Stage& stage);

}  // namespace meniscus::inline tracking
