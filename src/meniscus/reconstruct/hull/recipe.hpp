#pragma once

#include "meniscus/reconstruct/method.hpp"

namespace meniscus {

/// `hull`: the visual hull, less the solids.
MethodRecipe hull_recipe();

}  // namespace meniscus
