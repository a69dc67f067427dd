#include "meniscus/reconstruct/meniscus/correction/viscosity.hpp"

#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"

namespace meniscus::inline tracking {
namespace {

// In units of √(g·h³), the viscosity at which a wave as long as h is overdamped.
constexpr float kLeast = 0.001F, kUsual = 0.003F;
constexpr float kMostAdapted = 0.3F;  // a lag beyond that more often comes from a wrong volume
constexpr float kTrials[] = {0.1F, 0.7F, 4, 20};
constexpr float kMostForAHeap = 100;

constexpr float kClearlyBetter = 0.9F;  // of the least misfit so far
constexpr float kMisfitNoise = 0.03F;   // in h
constexpr float kTravelNoise = 0.1F;    // in h
// Outlines lag by about this share of the travel with the right viscosity too, since the travel has
// errors of its own.
constexpr float kUsualLag = 0.3F;
constexpr float kGain = 2;               // on the viscosity's logarithm, in a frame
constexpr float kMostHeapFactor = 1.5F;  // in a frame: a heap travels too little to tell more

float unit_viscosity(Vec3f gravity) { return std::sqrt(effective_gravity(gravity)); }

}  // namespace

float usual_viscosity(Vec3f gravity) { return kUsual * unit_viscosity(gravity); }

bool is_thick(float viscosity, Vec3f gravity) {
  return viscosity > kMostAdapted * unit_viscosity(gravity);
}

float adapt_viscosity(float viscosity, bool was_thick, const Particles& liquid,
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
  if (was_thick) {
    return clamped(viscosity * clamped(factor, 1 / kMostHeapFactor, kMostHeapFactor), kLeast * unit,
                   kMostForAHeap * unit);
  }
  return clamped(viscosity * factor, kLeast * unit, kMostAdapted * unit);
}

bool fits_clearly_better(float misfit, float other) {
  return misfit < other * kClearlyBetter - kMisfitNoise;
}

float choose_viscosity(const std::function<float(float viscosity)>& misfit, Vec3f gravity) {
  float best = usual_viscosity(gravity), least = misfit(best);
  for (const float trial : kTrials) {
    const float viscosity = trial * unit_viscosity(gravity), cost = misfit(viscosity);
    // Water needs clear evidence to be called thick. Among thick ones, the best fit is taken.
    const bool is_better =
        is_thick(best, gravity) ? cost < least : fits_clearly_better(cost, least);
    if (!is_better) continue;
    least = cost;
    best = viscosity;
  }
  return best;
}

}  // namespace meniscus::inline tracking
