#include "meniscus/reconstruct/meniscus/correction/viscosity.hpp"

namespace meniscus {
namespace {

// √(g·h³): the viscosity at which a wave as long as h is overdamped.
float unit_viscosity(Vec3f gravity) { return std::sqrt(greater(norm(gravity), 100.0F)); }

}  // namespace

std::vector<float> trial_viscosities(Vec3f gravity) {
  const float unit = unit_viscosity(gravity);
  return {usual_viscosity(gravity), 0.1F * unit, 0.5F * unit, TUNE(VTOP, 3) * unit};
}

float usual_viscosity(Vec3f gravity) { return TUNE(VISC0, 0.003) * unit_viscosity(gravity); }

float adapt_viscosity(float viscosity, const Particles& liquid,
                      const std::vector<OutlineMatch>& matches, float seconds, Vec3f gravity) {
  // The slope of residual against predicted travel, by least squares with a prior of 0.
  float covariance = 0, variance = 0;
  for (const OutlineMatch& match : matches) {
    const float travel = dot(match.direction, liquid[match.particle].velocity) * seconds;
    covariance += travel * match.residual;
    variance += travel * travel + TUNE(VNOISE, 0.1) * TUNE(VNOISE, 0.1);
  }
  const float lag = variance > 0 ? -covariance / variance : 0;
  const float unit = unit_viscosity(gravity);
  if (TUNE(DEBUG, 0)) std::fprintf(stderr, "   lag %.2f visc %.3f\n", lag, viscosity / unit);
  return clamped(viscosity * std::exp(TUNE(VGAIN, 2) * (lag - TUNE(VBIAS, 0.3))), TUNE(VMIN, 0.001) * unit, greater(TUNE(VMAX, 0.3) * unit, viscosity));
}

}  // namespace meniscus
