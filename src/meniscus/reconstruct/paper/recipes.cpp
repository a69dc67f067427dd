#include "meniscus/reconstruct/paper/recipes.hpp"

namespace meniscus {

std::vector<MethodRecipe> paper_recipes() { return {}; }

}  // namespace meniscus
