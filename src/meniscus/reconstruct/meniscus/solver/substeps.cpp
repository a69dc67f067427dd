#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"

#include <algorithm>
#include <ranges>

namespace meniscus::inline tracking {
namespace {

// Gravity·dt², in h. A film needs the shorter step to spread rightly, and a pool bears the longer.
constexpr float kUsualFall = 0.03F, kLongestFall = 0.05F;
constexpr float kPoolShare = 0.15F;  // with so many particles weightless, it is no film
// Pressure·dt², in h². With more, the weight of a pool presses its lowest layer into the floor.
constexpr float kMostPressure = 0.14F;
constexpr float kLongestTravel = 0.5F;  // in h; with more, an impact loses its sideways speed
// So many particles may pass each limit, since a few in a crevice or in spray do no harm.
constexpr float kDeepestShare = 0.1F, kFastestShare = 0.02F;
constexpr float kMostWeight = 2;            // times that of the liquid's height, as in a jolt
constexpr float kMostDivided = 4;           // for speed; it bounds a frame's time
constexpr float kMostDividedForDepth = 16;  // which a pool of 1,200h would need
// Neighbours are listed anew after this travel in h, or so many substeps. Those that come into
// reach meanwhile hardly push yet, since neighbours move much alike.
constexpr float kTravelWithOneList = 1;
constexpr int kMostWithOneList = 4;
// A pour over a moving lip is a thin sheet, whose neighbours change quickly.
constexpr int kMostWithOneListIfMoving = 2;
constexpr float kMostMeanGain = 0.05F;
constexpr float kMeanGainAtDepth = 0.8F;  // in h²; a pool begins to bounce at about 3

// The value that all but a share of the particles stay under, and at least 1.
template <class Value>
float upper_quantile(const Particles& particles, float share, const Value& value) {
  std::vector<float> values{1};
  for (const Particle& particle : particles) values.push_back(value(particle));
  const auto high = values.end() - 1 - static_cast<int>(share * static_cast<float>(values.size()));
  std::nth_element(values.begin(), high, values.end());
  return std::max(*high, 1.0F);
}

// The pressure deep in the liquid, in h²/s². A runaway must not make a frame endless.
float deep_pressure(const Particles& particles, const Depths& depths, Vec3f gravity) {
  if (particles.empty()) return 1;
  const auto [lowest, highest] =
      std::ranges::minmax(particles | std::views::transform([&](const Particle& p) {
                            return dot(p.position, gravity);
                          }));
  const auto solved_for = [&](const Particle& p) {
    return p.mean_pressure - depths.left_out_pressure(p);
  };
  return std::min(upper_quantile(particles, kDeepestShare, solved_for),
                  std::max(highest - lowest, effective_gravity(gravity)) * kMostWeight);
}

// A few iterations find only a part of a pool's weight that falls with the square of its depth. If
// the mean followed faster than that, it would overshoot, and the pool would bounce.
float mean_pressure_gain(const Particles& particles, Vec3f gravity) {
  const float depth = deep_pressure(particles, {}, gravity) / effective_gravity(gravity);
  return std::min(kMostMeanGain, kMeanGainAtDepth / (depth * depth));
}

}  // namespace

bool is_thick(float viscosity, Vec3f gravity) {
  return viscosity > kThickFrom * unit_viscosity(gravity);
}

float usual_substep(Vec3f gravity) { return std::sqrt(kUsualFall / effective_gravity(gravity)); }

float longest_for_speed(const Particles& particles, Vec3f gravity) {
  const float speed =
      upper_quantile(particles, kFastestShare, [](const Particle& p) { return norm(p.velocity); });
  return std::max(kLongestTravel / speed, usual_substep(gravity) / kMostDivided);
}

float longest_substep(const Particles& particles, const Depths& depths, Vec3f gravity) {
  const auto weightless = std::ranges::count_if(
      particles, [&](const Particle& each) { return depths.left_out_pressure(each) > 0; });
  const float fall =
      static_cast<float>(weightless) > kPoolShare * static_cast<float>(particles.size())
          ? kLongestFall
          : kUsualFall;
  return std::min({std::max(std::sqrt(kMostPressure / deep_pressure(particles, depths, gravity)),
                            usual_substep(gravity) / kMostDividedForDepth),
                   longest_for_speed(particles, gravity),
                   std::sqrt(fall / effective_gravity(gravity))});
}

Substeps plan_substeps(const Particles& particles, const std::vector<Arrival>& arrivals,
                       const Depths& depths, Vec3f gravity, float seconds, bool solids_move) {
  const float longest = longest_substep(particles, depths, gravity);
  const int count = std::max(static_cast<int>(std::ceil(seconds / longest)), 2);
  float speed = kLongestTravel / longest_for_speed(particles, gravity);
  for (const Arrival& arrival : arrivals) speed = std::max(speed, norm(arrival.particle.velocity));
  const float travel = speed * seconds / static_cast<float>(count);
  const int most = solids_move ? kMostWithOneListIfMoving : kMostWithOneList;
  return {count, std::clamp(floor_to_int(kTravelWithOneList / travel), 1, most),
          mean_pressure_gain(particles, gravity)};
}

float longest_travel(const Solids& before, const Solids& after) {
  float longest = 0;
  for (int k = 0; k < 8 * before.count; ++k) {
    longest =
        std::max(longest, norm(after.each[k / 8].corner(k % 8) - before.each[k / 8].corner(k % 8)));
  }
  return longest;
}

}  // namespace meniscus::inline tracking
