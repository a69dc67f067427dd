#include "meniscus/reconstruct/paper/recipes.hpp"

#include <utility>

#include "meniscus/reconstruct/paper/paper_method.hpp"

namespace meniscus {
namespace {

MethodRecipe recipe(std::string name, const paper::Options& defaults) {
  return {std::move(name), [defaults](Settings& settings) -> MethodFactory {
            paper::Options options = defaults;
            options.read(settings);
            return [options](Stage& stage, std::uint64_t seed) {
              return std::make_unique<paper::PaperMethod>(stage, options, seed);
            };
          }};
}

}  // namespace

std::vector<MethodRecipe> paper_recipes() {
  using enum paper::Incompressibility;
  return {
      recipe("paper", {}),
      recipe("paper-source", {.parts = {.source = true}}),
      // Without collision, the prediction would let the particles fall for ever.
      recipe("no-constraints",
             {.parts = {.prediction = false, .collision = false, .incompressibility = none}}),
      recipe("no-density", {.parts = {.incompressibility = none}}),
      recipe("no-collision", {.parts = {.prediction = false, .collision = false}}),
      recipe("no-prediction", {.parts = {.prediction = false}}),
      recipe("schenck-fox",
             {.parts = {.incompressibility = schenck_fox}, .schenck_fox = {.cohesion = 0.02F}}),
      recipe("dss", {.parts = {.renderer = paper::Renderer::dss},
                     .splats = {.radius = 0.4F},
                     .image_step = 0.03F}),
      recipe("uniform", {.parts = {.selection = paper::Selection::uniform}}),
      // At the paper's 2D IoU of 0.9 a liquid fits its masks while it is still hollow.
      recipe("paper-warm", {.parts = {.warm = true},
                            .outer_iterations = 3,
                            .max_particles = 100'000,
                            .iou_threshold = 0.96F}),
  };
}

}  // namespace meniscus
