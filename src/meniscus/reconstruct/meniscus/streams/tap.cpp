#include "meniscus/reconstruct/meniscus/streams/tap.hpp"

#include <numbers>

#include "meniscus/reconstruct/meniscus/upright.hpp"

namespace meniscus {

Particles Tap::stream() const {
  Particles particles;
  for (int k = 0; flow > 0; ++k) {
    const float age = landing_age - (next_landing + static_cast<float>(k)) * kParticleVolume / flow;
    if (age < 0) break;
    if (age <= head_age) particles.push_back(particle_at(next_id + k, age));
  }
  return particles;
}

std::vector<Arrival> Tap::run(float seconds) {
  std::vector<Arrival> arrivals;
  if (flow <= 0) return arrivals;
  const float landing = seconds * flow / kParticleVolume;
  for (; next_landing < landing; ++next_landing, ++next_id) {
    const float time = next_landing * kParticleVolume / flow;
    if (head_age + time >= landing_age) arrivals.push_back({arrival(next_id), time});
  }
  next_landing -= landing;
  head_age = lesser(head_age + seconds, landing_age);
  return arrivals;
}

// A plunging jet soon slows and widens, on a scale that the solver does not resolve.
Particle Tap::arrival(std::int64_t id) const {
  const Vec3f velocity = fall.velocity_at(landing_age);
  const float speed = std::min(norm(velocity), TUNE(PLUNGE, 0.3) / usual_substep(fall.gravity));
  const float radius = std::sqrt(flow / (std::numbers::pi_v<float> * speed));
  const auto turn = [&](double step) {
    return static_cast<float>(std::fmod(static_cast<double>(id % (1 << 24)) * step, 1.0));
  };
  const float angle = 2 * std::numbers::pi_v<float> * turn(0.381966);
  const Vec3f aside = turn_z_to(-normalized(velocity)).rotate({std::cos(angle), std::sin(angle), 0}) * (radius * std::sqrt(turn(0.7548776662)) * TUNE(WIDEN, 1));
  return {fall.position_at(landing_age) + aside, normalized(velocity) * speed, id};
}

// Successive particles fill the cross-section evenly by two irrational turns (Roberts' R₂ sequence).
Particle Tap::particle_at(std::int64_t id, float age) const {
  const auto turn = [&](double step) {
    return static_cast<float>(std::fmod(static_cast<double>(id % (1 << 24)) * step, 1.0));
  };
  const float angle = 2 * std::numbers::pi_v<float> * turn(TUNE(TURN, 0.381966));
  const float radius = fall.radius_at(age);
  const float reach = std::min(radius * std::sqrt(turn(0.7548776662)) + TUNE(HOLLOW, 0.3), std::max(radius - TUNE(SINSET, 0.33), 0.0F));
  const Vec3f velocity = fall.velocity_at(age);
  const Vec3f aside =
      turn_z_to(-normalized(velocity)).rotate({std::cos(angle), std::sin(angle), 0}) * reach;
  return {fall.position_at(age) + aside, velocity, id};
}

}  // namespace meniscus
