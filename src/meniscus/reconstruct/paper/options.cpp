#include "meniscus/reconstruct/paper/options.hpp"

#include "meniscus/core/limits.hpp"

namespace meniscus::paper {

void Options::read(Settings& settings) {
  settings.read("outer_iterations", outer_iterations, 1, 10'000);
  settings.read("joint_iterations", joint_iterations, 1, 1000);
  settings.read("image_iterations", image_iterations, 1, 1000);
  settings.read("max_particles", max_particles, 4, limits::kParticles);
  settings.read("damping", damping, 0, 1);
  settings.read("viscosity", viscosity, 0, 1);
  if (parts.prediction) settings.read("max_travel", max_travel, 0, 1000);
  if (parts.collision) settings.read("wall_margin", wall_margin, 0.01F, 1);

  if (parts.incompressibility != Incompressibility::none) {
    settings.read("constraint_iterations", constraint_iterations, 1, 1000);
    settings.read("max_density_move", max_density_move, 0, 1000);
  }
  if (parts.incompressibility == Incompressibility::newton) {
    settings.read("relaxation", newton.relaxation, 1e-6F, 1000);
    settings.read("artificial_pressure", newton.artificial_pressure, 0, 1);
    settings.read("solver_tolerance", newton.tolerance, 1e-7F, 0.9F);
    settings.read("solver_iterations", newton.iterations, 1, 10'000);
  } else if (parts.incompressibility == Incompressibility::schenck_fox) {
    settings.read("cohesion", schenck_fox.cohesion, 0, 10);
    settings.read("surface_tension", schenck_fox.surface_tension, 0, 10);
  }

  settings.read("splat_radius", splats.radius, 0.05F, 2);
  settings.read("working_radius", working_radius, 0, 1000);
  if (parts.renderer == Renderer::pulsar) {
    settings.read("blending", splats.blending, 0.05F, 1000);
    settings.read("loss_epsilon", splats.loss_epsilon, 1e-4F, 10);
  }
  settings.read("image_step", image_step, 0, 10);
  settings.read("max_image_move", max_image_move, 0, 1000);
  settings.read("gradient_threshold", gradient_threshold, 0, 1e6F);
  settings.read("iou_threshold", iou_threshold, 0, 1);

  if (parts.source) {
    settings.read("source_reaction", source_reaction, 0, 1);
    settings.read("source_decay", source_decay, 0, 100);
  }
  if (parts.warm) {
    settings.read("max_rounds", warm.max_rounds, 1, 1'000'000);
    settings.read("patience", warm.patience, 1, 1'000'000);
    settings.read("batch_share", warm.batch_share, 0, 1);
    settings.read("first_passes", warm.first_passes, 1, 1000);
  }
}

}  // namespace meniscus::paper
