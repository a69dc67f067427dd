#pragma once

// Two baselines that are the method `meniscus` with its tracking taken away.

#include "meniscus/reconstruct/method.hpp"

namespace meniscus {

/// `first-frame` repeats the first frame, so it shows how much of a score a scene gives away.
MethodRecipe first_frame_recipe();
/// `single-frame` starts every frame afresh, so it shows what the frames before are worth.
MethodRecipe single_frame_recipe();

}  // namespace meniscus
