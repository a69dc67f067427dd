#include "meniscus/reconstruct/meniscus/options.hpp"

#include "meniscus/core/limits.hpp"

namespace meniscus {

void MeniscusOptions::read(Settings& settings) {
  settings.read("pools", pools);
  settings.read("slosh", slosh);
  settings.read("sources", sources);
  settings.read("streams", streams);
  settings.read("films", films);
  settings.read("free_fall", free_fall);
  settings.read("memory", memory);
  settings.read("skip_blanks", skip_blanks);
  settings.read("pixels_per_h", pixels_per_h, 2, 32);
  settings.read("memory_weight", memory_weight, 1e-4F, 1);
  settings.read("brim", brim, 0, 4);
  settings.read("wall_margin", wall_margin, 0.01F, 0.5F);
  settings.read("longest_push", longest_push, 0, 1);
  settings.read("film_lift", film_lift, 0.05F, 1);
  settings.read("rim_inset", rim_inset, 0.1F, 0.6F);
  settings.read("ball_inset", ball_inset, 0.1F, 0.6F);
  settings.read("rim_spacing", rim_spacing, 0.3F, 0.6F);
  settings.read("carve_tolerance", carve_tolerance, 0, 1);
  settings.read("density_steps", density_steps, 0, 20);
  settings.read("max_particles", max_particles, 1, limits::kParticles);
}

}  // namespace meniscus
