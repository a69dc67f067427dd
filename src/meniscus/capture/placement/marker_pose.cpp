#include "meniscus/capture/placement/marker_pose.hpp"

#include <algorithm>
#include <opencv2/calib3d.hpp>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/capture/placement/triangulate.hpp"

namespace meniscus::capture {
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

class CornerFit {
 public:
  CornerFit(const std::vector<LensCamera>& cameras, const MarkerViews& views, double length)
      : cameras_(cameras), views_(views), length_(length) {}

  /// Levenberg-Marquardt on the corners in all cameras.
  MarkerPose refine(Pose pose) const {
    constexpr double kDelta = 1e-7;
    cv::Mat miss = residuals(pose);
    double damping = 1e-3;
    for (int iteration = 0; iteration < 200 && damping < 1e6; ++iteration) {
      cv::Mat jacobian(miss.rows, 6, CV_64F);
      for (int k = 0; k < 6; ++k) {
        cv::Vec6d nudge;
        nudge[k] = kDelta;
        jacobian.col(k) = (residuals(moved(pose, nudge)) - miss) / kDelta;
      }
      cv::Mat normal = jacobian.t() * jacobian, step;
      for (int k = 0; k < 6; ++k) normal.at<double>(k, k) *= 1 + damping;
      if (!cv::solve(normal, -jacobian.t() * miss, step, cv::DECOMP_CHOLESKY)) break;
      const Pose trial = moved(pose, step);
      const cv::Mat trial_miss = residuals(trial);
      const bool better = cv::norm(trial_miss) < cv::norm(miss);
      damping *= better ? 0.2 : 8;
      if (!better) continue;
      pose = trial;
      miss = trial_miss;
      if (cv::norm(step) < 1e-7) break;
    }
    return {pose, cv::norm(miss) / std::sqrt(miss.rows / 2.0)};
  }

 private:
  Pose moved(const Pose& pose, const cv::Vec6d& step) const {
    Pose change = rotation_by({step[0], step[1], step[2]});
    change.translation = Vec3d{step[3], step[4], step[5]} * length_;
    return pose * change;
  }

  cv::Mat residuals(const Pose& pose) const {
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

  const std::vector<LensCamera>& cameras_;
  const MarkerViews& views_;
  double length_;
};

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
  const CornerFit fit(cameras, views, length);
  std::vector<MarkerPose> candidates;
  for (std::size_t i = 0; i < views.size(); ++i) {
    if (!views[i]) continue;
    for (const Pose& cam_from_marker : single_view_poses(*views[i], length)) {
      const MarkerPose candidate =
          fit.refine(cameras[i].cam_from_world.inverse() * cam_from_marker);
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

}  // namespace meniscus::capture
