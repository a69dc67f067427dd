#pragma once

#include <vector>

#include "eval/roughen/roughening.hpp"
#include "meniscus/core/scene.hpp"

namespace meniscus::roughen {

/// Gives one frame's masks, which hold 0 and 1, their outlines' errors, holes and drops.
void roughen_masks(std::vector<Mask>& masks, const Faults& faults, int seed, int frame);

}  // namespace meniscus::roughen
