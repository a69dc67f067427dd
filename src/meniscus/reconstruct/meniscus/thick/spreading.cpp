#include "meniscus/reconstruct/meniscus/thick/spreading.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kTellingTravel = 0.4F;  // in h
constexpr float kTravelNoise = 0.06F;   // in h
constexpr float kSolverError = 0.25F;   // of the logarithm of a speed at the rim
constexpr float kOutlyingLead = 1;      // in h: a residual this large counts half

}  // namespace

// A heap's top rises with what is poured on it, however thick that is, so only its sides count.
Lead lead_of(const std::vector<OutlineMatch>& matches, const Particles& liquid, Vec3f gravity) {
  const Vec3f up = -normalized(gravity);
  float weights = 0, squares = 0, products = 0;
  for (const OutlineMatch& match : matches) {
    const Vec3f sideways = match.direction - up * dot(match.direction, up);
    const float speed = dot(sideways, liquid[match.particle].velocity);
    const float level = squared_norm(sideways) / greater(squared_norm(match.direction), 1e-6F);
    const float weight =
        level / (1 + match.residual * match.residual / (kOutlyingLead * kOutlyingLead));
    weights += weight * squared_norm(sideways);
    squares += weight * speed * speed;
    products += weight * speed * match.residual;
  }
  if (squares == 0) return {};
  const float speed = std::sqrt(squares / weights);
  return {speed, speed * products / squares};
}

Spreading SpreadingGauge::add(Lead lead, float seconds, float log_viscosity) {
  const float foreseen = lead.speed * seconds;
  foreseen_ += foreseen;
  seen_ += foreseen + lead.distance - left_;
  at_unit_viscosity_ += foreseen * std::exp(log_viscosity);
  left_ = lead.distance;
  if (foreseen_ == 0 || greater(foreseen_, seen_) < kTellingTravel) return {};
  const float seen = greater(seen_, kTravelNoise);
  const Spreading spreading{.log_ratio = std::log(seen / foreseen_),
                            .noise = std::hypot(kSolverError, kTravelNoise / seen),
                            .log_viscosity = std::log(at_unit_viscosity_ / foreseen_)};
  foreseen_ = seen_ = at_unit_viscosity_ = 0;
  return spreading;
}

}  // namespace meniscus::inline tracking
