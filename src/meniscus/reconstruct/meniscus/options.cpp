#include "meniscus/reconstruct/meniscus/options.hpp"

#include "meniscus/core/limits.hpp"

namespace meniscus::inline tracking {

void MeniscusOptions::read(Settings& settings) {
  settings.read("memory", memory);
  settings.read("outlines", outlines);
  settings.read("reseed", reseed);
  settings.read("pools", pools);
  settings.read("heaps", heaps);
  settings.read("streams", streams);
  settings.read("free_fall", free_fall);
  settings.read("sources", sources);
  settings.read("films", films);
  settings.read("skip_blanks", skip_blanks);
  settings.read("viscosity", viscosity, 0, 1);
  settings.read("pixels_per_h", pixels_per_h, 2, 32);
  settings.read("memory_weight", memory_weight, 1e-4F, 1);
  settings.read("brim", brim, 0, 4);
  settings.read("max_particles", max_particles, 1, limits::kParticles);

  settings.retire("slosh", "waves always come from the solver");
  settings.retire("density_steps", "the solver keeps the density");
  for (const char* key : {"wall_margin", "longest_push", "film_lift", "rim_inset", "ball_inset",
                          "rim_spacing", "carve_tolerance"}) {
    settings.retire(key, "the solver places the particles");
  }
}

}  // namespace meniscus::inline tracking
