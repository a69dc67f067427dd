#include "meniscus/reconstruct/meniscus/thick/heap_fit.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "meniscus/reconstruct/meniscus/upright.hpp"

namespace meniscus::inline tracking {
namespace {

// Standard deviations, in h or as shares.
constexpr double kMatchError = 0.35;  // more than one match's own, since neighbours share errors
constexpr double kWallError = 0.5;    // of a particle's move off the wall that it touches
constexpr double kSlidePrior = 1, kStretchPrior = 0.2, kOffsetPrior = 0.05;
// In h. Nothing smooths a thick liquid's surface, so its outermost particles stand out this much
// further than a runny one's. Found on simulated heaps of known volume.
constexpr double kRoughness = 0.2;
constexpr double kOutlier = 0.5;  // in h: a residual this large counts half
constexpr int kPasses = 3;

template <std::size_t kSize>
using Row = std::array<double, kSize>;

template <std::size_t kSize>
double dot_of(const Row<kSize>& a, const Row<kSize>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// A normal distribution that takes in one linear measurement after another.
template <std::size_t kSize>
struct Posterior {
  Row<kSize> mean{};
  std::array<Row<kSize>, kSize> covariance{};

  Row<kSize> covariance_with(const Row<kSize>& terms) const {
    Row<kSize> sums{};
    for (std::size_t i = 0; i < kSize; ++i) sums[i] = dot_of(covariance[i], terms);
    return sums;
  }
  void measure(const Row<kSize>& terms, double value, double variance) {
    const Row<kSize> with = covariance_with(terms);
    const double total = dot_of(with, terms) + variance, surprise = value - dot_of(mean, terms);
    for (std::size_t i = 0; i < kSize; ++i) {
      mean[i] += with[i] * surprise / total;
      for (std::size_t j = 0; j < kSize; ++j) covariance[i][j] -= with[i] * with[j] / total;
    }
  }
};

}  // namespace

HeapFit::HeapFit(const Particles& liquid, int holder, const std::vector<OutlineMatch>& matches,
                 const std::vector<Vec3f>& wall_normals, Vec3f gravity)
    : upright_from_world_(turn_z_to(-normalized(gravity)).inverse()), holder_(holder) {
  Box box;
  Vec3f sum;
  float count = 0;
  for (const Particle& particle : liquid) {
    if (particle.holder != holder) continue;
    box.include(upright_from_world_ * particle.position);
    sum += upright_from_world_ * particle.position;
    ++count;
  }
  const float floor = box.low.z - kSurfaceOffset;
  upright_from_world_.translation = -Vec3f{sum.x / count, sum.y / count, floor};
  volume_ = count * kParticleVolume;
  // Those of a cylinder with the same centre of mass and volume.
  height_ = 2 * (sum.z / count - floor);
  radius_ = std::sqrt(volume_ / (std::numbers::pi_v<float> * height_));

  Posterior<kModes> prior;
  for (int mode = 0; mode < kModes; ++mode) {
    const double deviation = mode <= kSlideY   ? kSlidePrior
                             : mode == kOffset ? kOffsetPrior
                                               : kStretchPrior;
    prior.covariance[mode][mode] = deviation * deviation;
  }
  Vector swells{};
  swells[kStretchX] = swells[kStretchY] = swells[kStretchUp] = 1;
  const double prior_variance = dot_of(prior.covariance_with(swells), swells);
  for (std::size_t i = 0; i < liquid.size(); ++i) {
    if (liquid[i].holder != holder || wall_normals[i] == Vec3f{}) continue;
    prior.measure(effects(liquid[i].position, wall_normals[i]), 0, kWallError * kWallError);
  }

  const auto effects_on = [&](const OutlineMatch& match) {
    Vector terms = effects(match.position, match.direction);
    terms[kOffset] = 1;
    return terms;
  };
  std::ranges::copy_if(matches, std::back_inserter(details_), [&](const OutlineMatch& match) {
    return liquid[match.particle].holder == holder;
  });
  const auto fitted = [&](double offset) {
    Posterior<kModes> fit = prior;
    for (const OutlineMatch& match : details_) {
      const Vector terms = effects_on(match);
      const double left = (match.residual - dot_of(terms, best_)) / kOutlier;
      fit.measure(terms, match.residual + offset, kMatchError * kMatchError * (1 + left * left));
    }
    return fit;
  };
  for (int pass = 0; pass < kPasses; ++pass) best_ = fitted(0).mean;
  const Posterior<kModes> fit = fitted(kRoughness);
  for (OutlineMatch& match : details_)
    match.residual -= static_cast<float>(dot_of(effects_on(match), best_));

  // The swelling that the outlines alone give, without the prior's pull to none.
  by_swelling_ = fit.covariance_with(swells);
  const double variance = dot_of(by_swelling_, swells);
  for (double& each : by_swelling_) each /= variance;
  best_swelling_ = static_cast<float>(dot_of(best_, swells));
  const double precision = std::max(1 / variance - 1 / prior_variance, 1.0);
  swelling_ = static_cast<float>(dot_of(fit.mean, swells) / variance / precision);
  swelling_error_ = static_cast<float>(1 / std::sqrt(precision));
}

HeapFit::Vector HeapFit::effects(Vec3f point, Vec3f direction) const {
  const Vec3f p = upright_from_world_ * point, d = upright_from_world_.rotate(direction);
  return {d.x, d.y, d.x * p.x, d.y * p.y, d.x * p.y + d.y * p.x, d.z * p.z, 0};
}

Vec3f HeapFit::shift_at(Vec3f point, float volume) const {
  const float swelling = std::log(std::max(volume, kParticleVolume) / volume_);
  const auto of = [&](Mode mode) {
    return static_cast<float>(best_[mode] + by_swelling_[mode] * (swelling - best_swelling_));
  };
  const Vec3f p = upright_from_world_ * point;
  return upright_from_world_.rotate_back({of(kSlideX) + of(kStretchX) * p.x + of(kShear) * p.y,
                                          of(kSlideY) + of(kStretchY) * p.y + of(kShear) * p.x,
                                          of(kStretchUp) * p.z});
}

}  // namespace meniscus::inline tracking
