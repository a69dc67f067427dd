#include "meniscus/reconstruct/meniscus/solver/depths.hpp"

#include <algorithm>

namespace meniscus::inline tracking {
namespace {

constexpr float kExposed = 0.3F;  // the `exposure` of a particle at a free surface is about 1
// Times the root of a layer's particles. The first is a third of what a surface across the layer
// would expose. Under liquid, fewer than the second lie around a gap that reseeding has left.
constexpr float kFewestExposed = 0.4F, kFewestExposedUnderLiquid = 2;
constexpr float kBallast = 1;  // in h: so much liquid keeps its weight, which presses gaps shut
constexpr float kCushion = 2;  // in h: liquid this far under any that moves stays awake
// Speeds in √(g·h). A still layer drifts and jitters by less. One that rushes needs more pressure
// than the ballast gives, since by Bernoulli's law it loses some.
constexpr float kStillDrift = 0.03F, kStillJitter = 0.25F, kRushing = 0.5F;
constexpr int kMostLayers = 4096;  // spray may be anywhere

/// Sums over a holder's particles within 1h of height. Velocities are in √(g·h).
struct Layer {
  float count = 0, exposed = 0, rise = 0, squared_speed = 0;
  Vec3f drift;  ///< The level part of the velocity.

  bool is_faster_than(float speed) const {
    return squared_speed * count - rise * rise > speed * speed * count * count;
  }
  bool is_open(float fewest) const { return exposed > fewest * std::sqrt(count); }
  bool is_stirred() const {
    return norm(drift) > kStillDrift * count || is_faster_than(kStillJitter);
  }
};

// How many of the lowest layers fill their container, and need no weight.
int count_filled(const std::vector<Layer>& layers) {
  const auto is_closed = [&](int k) {
    return k < std::ssize(layers) && layers[k].count > 0 && !layers[k].is_open(kFewestExposed);
  };
  int k = 0;
  for (; k < std::ssize(layers) && layers[k].count > 0; ++k) {
    const bool is_covered = is_closed(k + 2) && is_closed(k + 3);
    if (layers[k].is_open(is_covered ? kFewestExposedUnderLiquid : kFewestExposed)) break;
    if (layers[k].is_faster_than(kRushing)) break;
  }
  return k;
}

}  // namespace

Depths::Depths() {
  lowest_.fill(kFar);
  weightless_under_.fill(-kFar);
  asleep_under_.fill(-kFar);
}

Depths::Depths(const Particles& particles, Vec3f gravity, float seconds) : Depths() {
  up_ = -normalized(gravity);
  gravity_ = norm(gravity);
  if (gravity_ == 0) return;
  const float per_speed = 1 / std::sqrt(gravity_);
  for (const Particle& each : particles)
    lowest_[each.holder + 1] = std::min(lowest_[each.holder + 1], dot(each.position, up_));

  std::array<std::vector<Layer>, std::tuple_size_v<ByHolder>> layers;
  for (const Particle& each : particles) {
    const auto layer_at = [&](float height) -> Layer& {
      std::vector<Layer>& own = layers[each.holder + 1];
      const int index = clamped(floor_to_int(height - lowest_[each.holder + 1]), 0, kMostLayers);
      if (index >= std::ssize(own)) own.resize(index + 1);
      return own[index];
    };
    const float height = dot(each.position, up_);
    Layer& layer = layer_at(height);
    ++layer.count;
    const Vec3f velocity = each.velocity * per_speed;
    layer.rise += dot(velocity, up_);
    layer.drift += velocity - up_ * dot(velocity, up_);
    layer.squared_speed += squared_norm(velocity);
    if (each.exposure > kExposed || each.density < kSprayDensity)
      ++layer_at(height + std::min(dot(each.velocity, up_), 0.0F) * seconds).exposed;
  }

  for (std::size_t holder = 0; holder < layers.size(); ++holder) {
    const std::vector<Layer>& own = layers[holder];
    const int filled = count_filled(own);
    if (filled == 0) continue;
    const auto still = std::ranges::find_if(own, &Layer::is_stirred) - own.begin();
    weightless_under_[holder] = lowest_[holder] + static_cast<float>(filled) - kBallast;
    asleep_under_[holder] =
        std::min(weightless_under_[holder], lowest_[holder] + static_cast<float>(still)) - kCushion;
    for (int k = 0; k < filled; ++k)
      rises_[holder].push_back(own[k].rise / (own[k].count * per_speed));
  }
}

// What lies on the filled layers is carried by the highest, and spray by nothing.
Vec3f Depths::steadied_velocity(const Particle& each) const {
  const std::vector<float>& rises = rises_[each.holder + 1];
  if (rises.empty() || each.density < kSprayDensity) return each.velocity;
  const int layer = floor_to_int(dot(each.position, up_) - lowest_[each.holder + 1]);
  return each.velocity - up_ * rises[clamped(layer, 0, static_cast<int>(rises.size()) - 1)];
}

}  // namespace meniscus::inline tracking
