#pragma once

#include "meniscus/reconstruct/method.hpp"

namespace meniscus {

/// The method of Richter, Orosco and Yip (CVPR 2022), the variants that they compare, and
/// `paper-warm`.
std::vector<MethodRecipe> paper_recipes();

}  // namespace meniscus
