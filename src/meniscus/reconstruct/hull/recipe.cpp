#include "meniscus/reconstruct/hull/recipe.hpp"

#include "meniscus/core/limits.hpp"
#include "meniscus/reconstruct/hull/hull_method.hpp"

namespace meniscus {
namespace {

MethodFactory configure(Settings& settings) {
  hull::Options options;
  settings.read("min_views", options.min_views, 1, limits::kCameras);
  settings.read("fill_hidden", options.fill_hidden);
  settings.read("erosion", options.erosion, 0, 10);
  settings.read("headroom", options.headroom, 0, 1000);
  settings.read("over_solid", options.over_solid);
  settings.read("max_particles", options.max_particles, 1, limits::kParticles);
  return [options](Stage& stage, std::uint64_t /*seed*/) {
    return std::make_unique<hull::HullMethod>(stage, options);
  };
}

}  // namespace

MethodRecipe hull_recipe() { return {"hull", configure}; }

}  // namespace meniscus
