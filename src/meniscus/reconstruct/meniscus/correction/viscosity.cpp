#include "meniscus/reconstruct/meniscus/correction/viscosity.hpp"

#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kLeast = 0.001F, kUsual = 0.003F;  // times `unit_viscosity`
constexpr float kTravelNoise = 0.1F;               // in h
// Outlines lag by about this share of the travel with the right viscosity too, since the travel has
// errors of its own.
constexpr float kUsualLag = 0.3F;
constexpr float kGain = 2;  // on the viscosity's logarithm, in a frame

}  // namespace

float usual_viscosity(Vec3f gravity) { return kUsual * unit_viscosity(gravity); }

float adapt_viscosity(float viscosity, const Particles& liquid,
                      const std::vector<OutlineMatch>& matches, float seconds, Vec3f gravity) {
  if (matches.empty()) return viscosity;
  // The slope of residual against predicted travel, by least squares with a prior of 0.
  float covariance = 0, variance = 0;
  for (const OutlineMatch& match : matches) {
    const float travel = dot(match.direction, liquid[match.particle].velocity) * seconds;
    covariance += travel * match.residual;
    variance += travel * travel + kTravelNoise * kTravelNoise;
  }
  const float lag = -covariance / variance, unit = unit_viscosity(gravity);
  const float factor = std::exp(kGain * (lag - kUsualLag));
  return clamped(viscosity * factor, kLeast * unit, kThickFrom * unit);
}

}  // namespace meniscus::inline tracking
