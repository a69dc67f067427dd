#include "meniscus/reconstruct/meniscus/correction/velocity_feedback.hpp"

#include <algorithm>

namespace meniscus::inline tracking {
namespace {

// The share of a shift that goes into the velocity. Most of a misfit is an error of place.
constexpr float kUsualShare = 0.05F;
constexpr float kShortestStep = 1.0F / 30;  // in s: frames that follow sooner are not independent
// In h. A shift up to this size may only mean that a stream is drawn too thick or too thin.
constexpr float kWidthError = 0.5F;

}  // namespace

Vec3f velocity_feedback(const Particle& particle, Vec3f shift, float seconds, Vec3f gravity) {
  Vec3f travel_error = shift * kUsualShare;
  // Nothing pushes falling liquid sideways, so if it is off to one side its velocity is wrong, as
  // when a stream clings to a jug's lip.
  if (particle.clearance > kParticleSpacing && is_falling(particle.velocity, gravity)) {
    const Vec3f down = normalized(gravity), aside = shift - down * dot(shift, down);
    travel_error += normalized(aside) * std::max(norm(aside) - kWidthError, 0.0F);
  }
  return travel_error / std::max(seconds, kShortestStep);
}

}  // namespace meniscus::inline tracking
