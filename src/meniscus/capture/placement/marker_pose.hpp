#pragma once

#include "meniscus/capture/placement/marker_corners.hpp"

namespace meniscus::capture {

/// What each camera saw of a marker at one instant.
using MarkerViews = std::vector<std::optional<MarkerCorners>>;

struct MarkerPose {
  Pose world_from_marker;
  double error_px = 0;     ///< The corners' root mean square reprojection error.
  bool ambiguous = false;  ///< The marker tilted the other way fits almost as well.
};

/// The pose that fits all cameras best. A flat marker has two poses for each camera; all are
/// refined and compared. If the cameras cannot tell, the one nearer to `previous` is taken.
std::optional<MarkerPose> solve_marker_pose(const std::vector<LensCamera>& cameras,
                                            const MarkerViews& views, double length,
                                            const std::optional<Pose>& previous = {});

/// The marker's side as two cameras measure it; negative if their rays meet behind them.
std::optional<double> triangulated_length(const std::vector<LensCamera>& cameras,
                                          const MarkerViews& views);

/// From `a` at 0 to `b` at 1, turning at a steady rate.
Pose interpolate(const Pose& a, const Pose& b, double share);

}  // namespace meniscus::capture
