#pragma once

#include "meniscus/reconstruct/method.hpp"

namespace meniscus {

/// The method of Richter, Orosco and Yip (CVPR 2022) and the variants that they compare.
std::vector<MethodRecipe> paper_recipes();

}  // namespace meniscus
