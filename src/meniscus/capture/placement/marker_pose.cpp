#include "meniscus/capture/placement/marker_pose.hpp"

#include <algorithm>
#include <opencv2/calib3d.hpp>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/capture/placement/triangulate.hpp"

namespace meniscus {
namespace {

constexpr std::array<Vec3d, 4> kCorners{
    {{-0.5, 0.5, 0}, {0.5, 0.5, 0}, {0.5, -0.5, 0}, {-0.5, -0.5, 0}}};
constexpr double kSameTilt = 0.05;    // radians
constexpr double kCornerNoise = 0.1;  // pixels

Vec3d turn_between(const Pose& a, const Pose& b) {
  const auto& [x, y, z, translation] = a.inverse() * b;
  cv::Vec3d vector;
  cv::Rodrigues(cv::Matx33d(x.x, x.y, x.z, y.x, y.y, y.z, z.x, z.y, z.z), vector);
  return {vector[0], vector[1], vector[2]};
}

/// The corners' misses in all cameras, in pixels, after a turn and a shift from `start`.
class Reprojection final : public cv::LMSolver::Callback {
 public:
  Reprojection(const std::vector<LensCamera>& cameras, const MarkerViews& views, double length,
               const Pose& start)
      : cameras_(cameras), views_(views), length_(length), start_(start) {}

  bool compute(cv::InputArray change, cv::OutputArray misses,
               cv::OutputArray slopes) const override {
    constexpr double kDelta = 1e-7;
    const cv::Vec6d at = change.getMat();
    misses_after(at).copyTo(misses);
    if (slopes.needed()) slopes.create(misses.rows(), 6, CV_64F);
    for (int k = 0; slopes.needed() && k < 6; ++k) {
      cv::Vec6d nudged = at;
      nudged[k] += kDelta;
      slopes.getMat().col(k) = (misses_after(nudged) - misses.getMat()) / kDelta;
    }
    return true;
  }

  Pose pose_after(const cv::Vec6d& change) const {
    Pose motion = rotation_by({change[0], change[1], change[2]});
    motion.translation = Vec3d{change[3], change[4], change[5]} * length_;
    return start_ * motion;
  }

  cv::Mat misses_after(const cv::Vec6d& change) const {
    const Pose pose = pose_after(change);
    std::vector<double> misses;
    for (std::size_t i = 0; i < views_.size(); ++i) {
      for (int k = 0; views_[i] && k < 4; ++k) {
        const Vec3d p = cameras_[i].cam_from_world * (pose * (kCorners[k] * length_));
        const double depth = std::max(p.z, 1e-3 * length_);
        misses.push_back((p.x / depth - (*views_[i])[k].x) * cameras_[i].fx);
        misses.push_back((p.y / depth - (*views_[i])[k].y) * cameras_[i].fy);
      }
    }
    return cv::Mat(misses, true);
  }

 private:
  const std::vector<LensCamera>& cameras_;
  const MarkerViews& views_;
  double length_;
  Pose start_;
};

MarkerPose minimize(const cv::Ptr<Reprojection>& reprojection) {
  constexpr int kMostSteps = 200;
  cv::Vec6d change;
  cv::LMSolver::create(reprojection, kMostSteps)->run(change);
  const cv::Mat misses = reprojection->misses_after(change);
  return {reprojection->pose_after(change), cv::norm(misses) / std::sqrt(misses.rows / 2.0)};
}

/// cam_from_marker, as one camera alone could have it.
std::vector<Pose> single_view_poses(const MarkerCorners& corners, double length) {
  std::vector<cv::Point3d> model;
  std::vector<cv::Point2d> rays;
  for (int k = 0; k < 4; ++k) {
    model.emplace_back(kCorners[k].x, kCorners[k].y, 0);
    rays.emplace_back(corners[k].x, corners[k].y);
  }
  std::vector<Pose> poses;
  // IPPE gives both tilts, but fails for a marker that faces the camera squarely.
  for (const auto method : {cv::SOLVEPNP_IPPE_SQUARE, cv::SOLVEPNP_ITERATIVE}) {
    std::vector<cv::Mat> turns, shifts;
    cv::solvePnPGeneric(model, rays, cv::Matx33d::eye(), cv::noArray(), turns, shifts, false,
                        method);
    for (std::size_t i = 0; i < turns.size(); ++i) {
      const cv::Vec3d turn = turns[i], shift = shifts[i];
      poses.push_back(rotation_by({turn[0], turn[1], turn[2]}));
      poses.back().translation = Vec3d{shift[0], shift[1], shift[2]} * length;
    }
  }
  return poses;
}

}  // namespace

std::optional<MarkerPose> solve_marker_pose(const std::vector<LensCamera>& cameras,
                                            const MarkerViews& views, double length,
                                            const std::optional<Pose>& previous) {
  std::vector<MarkerPose> candidates;
  for (std::size_t i = 0; i < views.size(); ++i) {
    if (!views[i]) continue;
    for (const Pose& cam_from_marker : single_view_poses(*views[i], length)) {
      const Pose start = cameras[i].cam_from_world.inverse() * cam_from_marker;
      const MarkerPose candidate =
          minimize(cv::makePtr<Reprojection>(cameras, views, length, start));
      if (std::isfinite(candidate.error_px)) candidates.push_back(candidate);
    }
  }
  if (candidates.empty()) return std::nullopt;
  std::sort(candidates.begin(), candidates.end(),
            [](const auto& a, const auto& b) { return a.error_px < b.error_px; });
  MarkerPose best = candidates.front();
  const auto angle = [](const MarkerPose& a, const Pose& b) {
    return norm(turn_between(a.world_from_marker, b));
  };
  for (const MarkerPose& rival : candidates) {
    if (rival.error_px > 2 * std::max(best.error_px, kCornerNoise)) break;
    if (angle(rival, best.world_from_marker) < kSameTilt) continue;
    if (previous && angle(rival, *previous) < angle(best, *previous)) best = rival;
    best.ambiguous = true;
    break;
  }
  return best;
}

std::optional<double> triangulated_length(const std::vector<LensCamera>& cameras,
                                          const MarkerViews& views) {
  std::vector<std::size_t> seeing;
  for (std::size_t i = 0; i < views.size(); ++i) {
    if (views[i]) seeing.push_back(i);
  }
  if (seeing.size() < 2) return std::nullopt;
  const std::size_t a = seeing[0], b = seeing[1];
  std::array<Vec3d, 4> points;
  for (int k = 0; k < 4; ++k) {
    const Point2 ray = (*views[a])[k];
    points[k] =
        Vec3d{ray.x, ray.y, 1} * depth_of_meeting(cameras[a], ray, cameras[b], (*views[b])[k]);
  }
  double length = 0;
  for (int k = 0; k < 4; ++k) length += norm(points[k] - points[(k + 1) % 4]) / 4;
  return std::copysign(length, points[0].z);
}

Pose interpolate(const Pose& a, const Pose& b, double share) {
  Pose pose = a * rotation_by(turn_between(a, b) * share);
  pose.translation = a.translation + (b.translation - a.translation) * share;
  return pose;
}

}  // namespace meniscus
