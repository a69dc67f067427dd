#include "meniscus/reconstruct/meniscus/streams/tap.hpp"

#include <numbers>

#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"
#include "meniscus/reconstruct/meniscus/upright.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kHollow = 0.3F;  // in h: particles keep off the axis, where they would crowd
// In h: the surface of a thin round stream lies nearer to its particles than a level one does.
constexpr float kStreamSurfaceOffset = 0.29F;
// In h a substep. A plunging jet soon slows and widens, on a scale that the solver cannot resolve.
constexpr float kPlungingTravel = 0.3F;
// A hidden tap with less than this share of its recent flow is shut.
constexpr float kWeakestFlow = 0.3F;
constexpr float kFollowingSeconds = 0.15F;  // in which a hidden stream's speed follows its flow
constexpr float kLeastTapHead = 0.5F;       // in h: a stream starts no slower than after this fall

// Successive particles fill a disc evenly by two irrational turns (after Roberts' R₂ sequence).
struct DiscPoint {
  Vec3f direction;
  float radius;  // from 0 to 1
};

DiscPoint disc_point(std::int64_t id, Vec3f axis) {
  const auto turn = [&](double step) {
    return static_cast<float>(std::fmod(static_cast<double>(id % (1 << 24)) * step, 1.0));
  };
  const float angle = 2 * std::numbers::pi_v<float> * turn(2 - std::numbers::phi);
  return {turn_z_to(-normalized(axis)).rotate({std::cos(angle), std::sin(angle), 0}),
          std::sqrt(turn(0.7548776662))};
}

}  // namespace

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

void Tap::change_flow(float wanted, float seconds) {
  const float weakest = kWeakestFlow * fall.flow;
  flow = wanted >= weakest ? wanted : is_evident != 0 ? weakest : 0;
  if (flow == 0) return;
  // Its width at the top was measured, and its speed only inferred, so the speed gives way.
  const float least = std::sqrt(2 * kLeastTapHead * norm(fall.gravity)) / norm(fall.velocity);
  const float scale =
      greater(std::lerp(1.0F, flow / fall.flow, lesser(seconds / kFollowingSeconds, 1.0F)),
              lesser(least, 1.0F));
  fall.velocity = fall.velocity * scale;
  fall.flow *= scale;
}

Particle Tap::particle_at(std::int64_t id, float age) const {
  const Vec3f velocity = fall.velocity_at(age);
  const DiscPoint point = disc_point(id, velocity);
  const float radius = fall.radius_at(age);
  const float reach =
      lesser(radius * point.radius + kHollow, greater(radius - kStreamSurfaceOffset, 0.0F));
  return {fall.position_at(age) + point.direction * reach, velocity, id};
}

Particle Tap::arrival(std::int64_t id) const {
  const Vec3f velocity = fall.velocity_at(landing_age);
  if (is_thread != 0) return {fall.position_at(landing_age), velocity, id};
  const float speed = lesser(norm(velocity), kPlungingTravel / usual_substep(fall.gravity));
  const DiscPoint point = disc_point(id, velocity);
  const float reach = std::sqrt(flow / (std::numbers::pi_v<float> * speed)) * point.radius;
  return {fall.position_at(landing_age) + point.direction * reach, normalized(velocity) * speed,
          id};
}

}  // namespace meniscus::inline tracking
