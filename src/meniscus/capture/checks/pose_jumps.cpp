#include "meniscus/capture/checks/pose_jumps.hpp"

#include <fmt/core.h>

#include <utility>

namespace meniscus::capture {
namespace {

constexpr double kMostAcceleration = 50;  // m/s²; a vessel is empty long before
constexpr double kPoseNoise = 0.25;       // of the container's longest side

}  // namespace

PoseJumps::PoseJumps(std::string title, const TriangleMesh& mesh)
    : title_(std::move(title)), box_(bounds_of(mesh)) {}

void PoseJumps::add(int frame, double time, const Pose& pose) {
  const std::optional<Sample> last = std::exchange(last_, Sample{time, pose});
  const std::optional<Sample> earlier = std::exchange(before_last_, last);
  if (!last) return;
  const double step = time - last->time, earlier_step = earlier ? last->time - earlier->time : step;
  // How far the acceleration can take a point from where its last velocity would.
  const double reach = std::max(kMostAcceleration * step * (step + earlier_step) / 2,
                                kPoseNoise * box_.longest_side());
  // The middles of the floor and the mouth: a spin about the axis between them moves no liquid.
  for (const double z : {box_.low.z, box_.high.z}) {
    const Vec3d point{box_.centre().x, box_.centre().y, z};
    const Vec3d moved = pose * point - last->pose * point;
    const Vec3d coasted =
        earlier ? (last->pose * point - earlier->pose * point) * (step / earlier_step) : Vec3d{};
    if (norm(moved) <= reach || norm(moved - coasted) <= reach) continue;
    warnings::add_frame(frames_, frame);
    longest_ = std::max(longest_, norm(moved));
  }
}

void PoseJumps::report(const Warn& warn) {
  if (frames_.empty()) return;
  warn(fmt::format(
      "{} jumps by up to {:.0f} mm at {}, faster than anything could move it, so do not trust the "
      "volume there. Check its poses, or its marker, in those frames",
      title_, 1000 * longest_, warnings::frames_text(frames_)));
  frames_.clear();
  longest_ = 0;
}

}  // namespace meniscus::capture
