#pragma once

// Two facts make deep liquid cheap. Under the lowest point of its free surface, gravity only adds a
// pressure that grows with depth, and moves nothing. So the solver leaves both out there, and the
// pressure that bounds its substep is that of the top layers. And where such liquid is also still,
// it sleeps: it is not simulated, and its top serves as a floor.

#include <array>

#include "meniscus/reconstruct/meniscus/particle.hpp"

namespace meniscus::inline tracking {

/// A particle with less of the density at rest is in spray or a film, and always has its weight.
constexpr float kSprayDensity = 0.7F;

class Depths {
 public:
  /// No particle is weightless or asleep.
  Depths();
  /// For the next `seconds`, in containers that are at rest.
  Depths(const Particles& particles, Vec3f gravity, float seconds);

  /// The height, against gravity, under which a particle is weightless.
  float weightless_under(const Particle& each) const { return weightless_under_[each.holder + 1]; }
  /// The pressure that is left out for it, in h²/s².
  float left_out_pressure(const Particle& each) const {
    return gravity_ * greater(weightless_under(each) - dot(each.position, up_), 0.0F);
  }
  /// In h. It is not above 0 for a particle that is awake.
  float depth_in_bed(const Particle& each) const {
    return asleep_under_[each.holder + 1] - dot(each.position, up_);
  }
  /// Its velocity without its layer's rise or fall. Liquid that fills a container up to there
  /// cannot do either, so that is only the solver's bounce.
  Vec3f steadied_velocity(const Particle& each) const;

 private:
  using ByHolder = std::array<float, limits::kContainers + 1>;  // the air's comes first

  Vec3f up_;
  float gravity_ = 0;
  ByHolder lowest_, weightless_under_, asleep_under_;
  std::array<std::vector<float>, limits::kContainers + 1> rises_;  // of the filled layers, in h/s
};

}  // namespace meniscus::inline tracking
