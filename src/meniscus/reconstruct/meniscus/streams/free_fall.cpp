#include "meniscus/reconstruct/meniscus/streams/free_fall.hpp"

#include <algorithm>
#include <numbers>

#include "meniscus/core/median.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kPi = std::numbers::pi_v<float>;
constexpr std::size_t kFewestBalls = 8, kMostBalls = 96;
constexpr float kShortestDrop = 1.5F;  // in h
// A body that is not thin must be this many radii long, or it may be a standing column.
constexpr float kSlenderness = 5;
constexpr float kRadiusNoise = 0.03F;  // relative
constexpr float kPathNoise = 0.5F;     // in h
// So many of the balls must lie on the path, with a radius within this share of the fitted one.
constexpr float kLeastAgreeing = 0.6F, kWidthTolerance = 0.35F;
// The head is the height that the stream would have fallen to reach its starting speed.
constexpr float kLeastHead = 0.05F, kUsualHead = 4, kGreatestHead = 200;
constexpr float kSlowHead = 1.5F;  // too low a guess of a flow does less harm than too high a one

struct Trial {
  FreeFall fall;
  float cost = 0;
  float agreeing = 0;  // the share of the balls
  float drop = 0;      // from the highest of those to the lowest
};

float cauchy(float residual) { return std::log1p(residual * residual); }

// For a given head every ball's time of flight is known, and the rest is a robust line fit.
Trial try_head(const std::vector<Ball>& balls, Vec3f gravity, float head) {
  const Vec3f down = normalized(gravity);
  const FreeFall plumb{balls.front().centre, down * std::sqrt(2 * norm(gravity) * head), gravity};
  std::vector<float> time, flow;
  time.reserve(balls.size());
  for (const Ball& ball : balls) time.push_back(plumb.time_at(ball.centre));

  Trial trial{plumb};
  FreeFall& fall = trial.fall;
  for (int pass = 0; pass < 2; ++pass) {
    float total = 0, sum_t = 0, sum_tt = 0;
    Vec3f sum_p, sum_tp;
    for (std::size_t k = 0; k < balls.size(); ++k) {
      const float miss = norm(balls[k].centre - fall.position_at(time[k])) / kPathNoise;
      const float weight = pass == 0 ? 1 : 1 / (1 + miss * miss);
      const Vec3f aside = balls[k].centre - plumb.position_at(time[k]);
      total += weight;
      sum_t += weight * time[k];
      sum_tt += weight * time[k] * time[k];
      sum_p += aside * weight;
      sum_tp += aside * (weight * time[k]);
    }
    const Vec3f drift =
        (sum_tp - sum_p * (sum_t / total)) / std::max(sum_tt - sum_t * sum_t / total, 1e-12F);
    fall.velocity = plumb.velocity + drift;
    fall.start = plumb.start + (sum_p - drift * sum_t) / total;
  }

  flow.reserve(balls.size());
  for (std::size_t k = 0; k < balls.size(); ++k) {
    flow.push_back(kPi * balls[k].radius * balls[k].radius * norm(fall.velocity_at(time[k])));
  }
  fall.flow = median(flow);
  Vec3f highest;
  for (std::size_t k = 0; k < balls.size(); ++k) {
    const float width_error = std::sqrt(flow[k] / fall.flow) - 1;
    const float miss = norm(balls[k].centre - fall.position_at(time[k]));
    trial.cost += cauchy(width_error / kRadiusNoise) + cauchy(miss / kPathNoise);
    const bool agrees =
        std::abs(width_error) < kWidthTolerance && miss < balls[k].radius + kPathNoise;
    if (!agrees) continue;
    if (trial.agreeing++ == 0) highest = balls[k].centre;
    trial.drop = dot(balls[k].centre - highest, down);
  }
  // Neighbouring balls share their errors, so the evidence counts once for each h of the drop.
  const auto count = static_cast<float>(balls.size());
  const float drop = dot(balls.back().centre - balls.front().centre, down);
  const float surprise = std::log(head / kUsualHead) / 2;
  trial.cost = trial.cost * 2 * drop / count + surprise * surprise;
  trial.agreeing /= count;
  return trial;
}

}  // namespace

Vec3f FreeFall::position_at(float time) const {
  return start + velocity * time + gravity * (time * time / 2);
}

float FreeFall::radius_at(float time) const {
  return std::sqrt(flow / (kPi * norm(velocity_at(time))));
}

float FreeFall::time_at(Vec3f point) const {
  const float g = norm(gravity), speed = dot(velocity, gravity) / g;
  const float drop = std::max(dot(point - start, gravity) / g, 0.0F);
  return (std::sqrt(speed * speed + 2 * g * drop) - speed) / g;
}

std::optional<FreeFall> fit_free_fall(const std::vector<Ball>& balls, Vec3f gravity, float thin) {
  const Vec3f down = normalized(gravity);
  std::vector<Ball> measured;
  for (const Ball& ball : balls) {
    if (ball.is_whole) measured.push_back(ball);
  }
  if (measured.size() < kFewestBalls) return std::nullopt;
  std::stable_sort(measured.begin(), measured.end(), [&](const Ball& a, const Ball& b) {
    return dot(a.centre, down) < dot(b.centre, down);
  });
  const float drop = dot(measured.back().centre - measured.front().centre, down);
  const auto is_long = [&](float length, float radius) {
    return length >= std::max(kShortestDrop, radius > thin ? kSlenderness * radius : radius);
  };
  if (!is_long(drop, measured[measured.size() / 2].radius)) return std::nullopt;
  std::vector<Ball> sample(std::min(measured.size(), kMostBalls));
  for (std::size_t k = 0; k < sample.size(); ++k) {
    sample[k] = measured[k * (measured.size() - 1) / (sample.size() - 1)];
  }

  // A coarse search over the logarithm of the head, then a finer one around the best.
  float best_head = kLeastHead;
  Trial best = try_head(sample, gravity, best_head);
  const auto consider = [&](float head) {
    const Trial trial = try_head(sample, gravity, head);
    if (trial.cost >= best.cost) return;
    best = trial;
    best_head = head;
  };
  for (int doubling = 1; std::ldexp(kLeastHead, doubling) < kGreatestHead; ++doubling) {
    consider(std::ldexp(kLeastHead, doubling));
  }
  for (const float ratio : {1.414F, 1.189F, 1.091F, 1.044F}) {
    const float around = best_head;
    consider(around * ratio);
    consider(around / ratio);
  }
  if (best.agreeing < kLeastAgreeing) return std::nullopt;
  // Specks beside a squat body, such as its images in a glass wall, do not make it a stream.
  const float midway = best.fall.time_at(best.fall.start + down * (best.drop / 2));
  if (!is_long(best.drop, best.fall.radius_at(midway))) return std::nullopt;
  return best.fall;
}

FreeFall plumb_fall(const Ball& top, Vec3f gravity) {
  const float speed = std::sqrt(2 * norm(gravity) * kSlowHead);
  return {top.centre, normalized(gravity) * speed, gravity, kPi * top.radius * top.radius * speed};
}

}  // namespace meniscus::inline tracking
