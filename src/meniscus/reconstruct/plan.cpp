#include "meniscus/reconstruct/plan.hpp"

#include <cmath>
#include <string>

namespace meniscus {
namespace {

constexpr double kLongestStep = 0.05;  // in s: a container's path is followed this closely
constexpr double kShortestStep = 1e-6;
constexpr int kFurthest = 600;               // in s: a larger time is likely in milliseconds
constexpr double kNearlyHalfTurn = -0.9998;  // the cosine of 179°
// In m/s. No arm is so fast, and the solver's substeps grow with the distance.
constexpr int kFastest = 20;

// Turns evenly about one axis, by Rodrigues' formula, and moves the origin in a straight line.
Pose between(const Pose& from, const Pose& to, double share) {
  if (share == 1 || from == to) return to;
  const Pose turn = from.inverse() * to;
  const Vec3d twice_sine{turn.row_z.y - turn.row_y.z, turn.row_x.z - turn.row_z.x,
                         turn.row_y.x - turn.row_x.y};
  const double cosine = (turn.row_x.x + turn.row_y.y + turn.row_z.z - 1) / 2;
  if (cosine < kNearlyHalfTurn) {
    throw InputError(
        "a container makes half a turn between two times, which could go either way; "
        "give a pose in between");
  }
  const double angle = share * std::atan2(norm(twice_sine) / 2, cosine);
  const Vec3d axis = normalized(twice_sine);
  const auto row = [&](Vec3d unit) {
    return unit * std::cos(angle) - cross(axis, unit) * std::sin(angle) +
           axis * (dot(axis, unit) * (1 - std::cos(angle)));
  };
  return from * Pose{row({1, 0, 0}), row({0, 1, 0}), row({0, 0, 1}), turn.translation * share};
}

void check_times(const std::vector<double>& seconds) {
  double last = 0;
  for (const double time : seconds) {
    if (!(time >= last + kShortestStep)) {
      throw InputError("a forecast's times are seconds ahead, and must rise from above 0, but " +
                       std::to_string(time) + " follows " + std::to_string(last));
    }
    if (time > kFurthest) {
      throw InputError("a forecast reaches at most " + std::to_string(kFurthest) +
                       " seconds ahead, not " + std::to_string(time));
    }
    last = time;
  }
}

}  // namespace

std::vector<std::vector<Frame>> plan_frames(const Scene& scene, const Stage& stage,
                                            const std::vector<double>& seconds,
                                            const std::vector<std::vector<Pose>>& container_poses) {
  check_times(seconds);
  if (!container_poses.empty() && container_poses.size() != seconds.size()) {
    throw InputError("the forecast has " + std::to_string(seconds.size()) +
                     " times, but container_poses for " + std::to_string(container_poses.size()));
  }
  std::vector<Pose> from(stage.container_count());
  for (int c = 0; c < stage.container_count(); ++c) from[c] = stage.pose(c);
  const Frame blind{.masks = std::vector<Mask>(scene.cameras.size())};
  std::vector<std::vector<Frame>> legs(seconds.size());
  for (std::size_t k = 0; k < seconds.size(); ++k) {
    const std::vector<Pose> to = container_poses.empty() ? from : container_poses[k];
    if (to.size() != from.size()) {
      throw InputError("the scene has " + std::to_string(from.size()) +
                       " containers, but container_poses[" + std::to_string(k) + "] has " +
                       std::to_string(to.size()) + " poses");
    }
    check_frame(scene, {.masks = blind.masks, .container_poses = to});
    const double start = k == 0 ? 0 : seconds[k - 1];
    for (std::size_t c = 0; c < to.size(); ++c) {
      if (norm(to[c].translation - from[c].translation) <= kFastest * (seconds[k] - start))
        continue;
      throw InputError("container_poses[" + std::to_string(k) + "] moves a container at over " +
                       std::to_string(kFastest) + " m/s; poses are in metres");
    }
    const auto steps =
        static_cast<int>(std::ceil((seconds[k] - start - kShortestStep / 2) / kLongestStep));
    for (int step = 1; step <= steps; ++step) {
      const double share = static_cast<double>(step) / steps;
      Frame& frame = legs[k].emplace_back(blind);
      frame.time = stage.time() + std::lerp(start, seconds[k], share);
      for (std::size_t c = 0; c < to.size(); ++c)
        frame.container_poses.push_back(between(from[c], to[c], share));
    }
    from = to;
  }
  return legs;
}

}  // namespace meniscus
