#pragma once

#include "meniscus/reconstruct/method.hpp"

namespace meniscus::inline tracking {

/// The `meniscus` method; docs/method.md describes it.
MethodRecipe meniscus_recipe();

}  // namespace meniscus::inline tracking
