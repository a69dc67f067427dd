#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"

#include <algorithm>

namespace meniscus {
namespace {

constexpr float kUsualFall = 0.03F;  // gravity·dt², in h
// Pressure·dt², in h². With more, the weight of a pool presses its lowest layer into the floor.
constexpr float kMostPressure = 0.14F;
constexpr float kLongestTravel = 0.5F;  // in h; with more, an impact loses its sideways speed
// So many particles may pass each limit, since a few in a crevice or in spray do no harm.
constexpr float kDeepestShare = 0.1F, kFastestShare = 0.02F;
constexpr float kMostDivided = 4;  // bounds a frame's time

// The value that all but a share of the particles stay under, and at least 1.
template <class Value>
float upper_quantile(const Particles& particles, float share, const Value& value) {
  std::vector<float> values{1};
  for (const Particle& particle : particles) values.push_back(value(particle));
  const auto high = values.end() - 1 - static_cast<int>(share * static_cast<float>(values.size()));
  std::nth_element(values.begin(), high, values.end());
  return std::max(*high, 1.0F);
}

}  // namespace

float usual_substep(Vec3f gravity) { return std::sqrt(kUsualFall / effective_gravity(gravity)); }

float longest_substep(const Particles& particles, Vec3f gravity) {
  const float pressure =
      upper_quantile(particles, kDeepestShare, [](const Particle& p) { return p.mean_pressure; });
  const float speed =
      upper_quantile(particles, kFastestShare, [](const Particle& p) { return norm(p.velocity); });
  const float usual = usual_substep(gravity);
  return std::clamp(std::min(std::sqrt(kMostPressure / pressure), kLongestTravel / speed),
                    usual / kMostDivided, usual);
}

}  // namespace meniscus
