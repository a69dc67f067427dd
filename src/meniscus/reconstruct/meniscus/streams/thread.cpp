#include "meniscus/reconstruct/meniscus/streams/thread.hpp"

#include <algorithm>
#include <numbers>

#include "meniscus/compute/span.hpp"
#include "meniscus/core/median.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr int kSteps = 64;  // from the foot to the top
// Of the logarithm of a thread's flow over that of a free fall of its shape, before it is seen.
constexpr float kSlowingDoubt = 1;
constexpr float kAreaNoise = 0.06F;               // relative
constexpr float kSlowest = 0.002F, kFastest = 4;  // at the foot, over the speed of a free fall

struct Section {
  float height = 0;  // over the foot, in steps
  float area = 0;
};

// The speeds from the foot up. The tension is stepped implicitly, since it is stiff if ν is small.
std::vector<float> speeds_from(float speed, float step, float g, float viscosity) {
  std::vector<float> speeds{speed};
  for (float tension = 0; std::ssize(speeds) <= kSteps + 1; speeds.push_back(speed)) {
    const float last = tension;
    tension = (tension + step * g / speed) / (1 + step * speed / (3 * viscosity));
    speed = std::max(speed / (1 + step * (last + tension) / (6 * viscosity)), kSlowest * speeds[0]);
  }
  return speeds;
}

struct ThreadTrial {
  float flow = 0, cost = 0;
};

ThreadTrial try_speeds(const std::vector<Section>& sections, const std::vector<float>& speeds) {
  std::vector<float> flows;
  flows.reserve(sections.size());
  for (const auto& [height, area] : sections) {
    const int below = floor_to_int(height);
    flows.push_back(
        area * std::lerp(speeds[below], speeds[below + 1], height - static_cast<float>(below)));
  }
  ThreadTrial trial{median(flows)};
  for (const float flow : flows) {
    const float residual = std::log(flow / trial.flow) / kAreaNoise;
    trial.cost += std::log1p(residual * residual);
  }
  return trial;
}

}  // namespace

float thread_flow(const std::vector<Ball>& balls, Vec3f foot, Vec3f gravity, float viscosity,
                  float falling_flow) {
  const float g = norm(gravity);
  const auto height_of = [&](Vec3f point) { return -dot(point, gravity) / g; };
  float bottom = height_of(foot), top = bottom + 1;
  for (const Ball& ball : balls) {
    if (!ball.is_whole) continue;
    bottom = std::min(bottom, height_of(ball.centre));
    top = std::max(top, height_of(ball.centre));
  }
  const float step = (top - bottom) / kSteps;
  std::vector<Section> sections;
  for (const Ball& ball : balls) {
    if (!ball.is_whole) continue;
    sections.push_back({(height_of(ball.centre) - bottom) / step,
                        std::numbers::pi_v<float> * ball.radius * ball.radius});
  }

  // A coarse search over the logarithm of the speed at the foot, then finer ones around the best.
  const float falling = std::sqrt(2 * g * (top - bottom));
  ThreadTrial best{0, HUGE_VALF};
  float best_share = 1;
  const auto consider = [&](float share) {
    ThreadTrial trial = try_speeds(sections, speeds_from(share * falling, step, g, viscosity));
    // Neighbouring balls share their errors, so the evidence counts once for each h of the drop.
    const float surprise = std::log(trial.flow / falling_flow) / kSlowingDoubt;
    trial.cost =
        trial.cost * 2 * (top - bottom) / static_cast<float>(sections.size()) + surprise * surprise;
    if (trial.cost >= best.cost) return;
    best = trial;
    best_share = share;
  };
  for (int k = 0; std::ldexp(kSlowest, k) < kFastest; ++k) consider(std::ldexp(kSlowest, k));
  for (const float ratio : {1.414F, 1.189F, 1.091F, 1.044F, 1.022F, 1.011F}) {
    const float around = best_share;
    consider(around * ratio);
    consider(around / ratio);
  }
  return best.flow;
}

}  // namespace meniscus::inline tracking
