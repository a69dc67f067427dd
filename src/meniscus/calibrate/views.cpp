#include "meniscus/calibrate/views.hpp"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "meniscus/core/median.hpp"

namespace meniscus::calibrate {
namespace {

constexpr double kUnitDiagonal = 1500;  // pixels: about 720p
constexpr double kNearestDepth = 1e-3;  // squares; keeps a wild trial pose's error finite
constexpr int kCoverageCells = 48;      // along the longer side

// A corner is a stray if it is this many times as far off as the median one (Gaussian noise would
// do that once in 30 million), unless it is still within a pixel.
constexpr double kStrayFactor = 5, kHarmlessCornerError = 1;
// A view is an outlier if it is this many times as far off as the median one, unless it is still
// within half a pixel; or if this share of its corners are strays.
constexpr double kOutlierFactor = 3, kHarmlessViewError = 0.5, kMostStrays = 0.25;

double corner_error(const CameraViews& camera, const BoardView& view, const Corner& corner) {
  const Point2 miss = reprojection_miss(camera.lens, view.cam_from_board, corner);
  return std::hypot(miss.x, miss.y);
}

}  // namespace

int CameraViews::count(BoardView::Fate fate) const {
  return static_cast<int>(std::ranges::count(views, fate, &BoardView::fate));
}

double CameraViews::error() const {
  double squares = 0, corners = 0;
  for (const BoardView& view : views) {
    if (!view.used()) continue;
    const auto count = static_cast<double>(view.corners.size());
    squares += count * std::pow(reprojection_error(lens, view.cam_from_board, view.corners), 2);
    corners += count;
  }
  return std::sqrt(squares / corners);
}

double CameraViews::pixel_unit() const {
  return std::max(std::hypot(lens.width, lens.height) / kUnitDiagonal, 1.0);
}

Point2 reprojection_miss(const LensCamera& lens, const Pose& cam_from_board, const Corner& corner) {
  const Vec3d point = cam_from_board * Vec3d{corner.place.x, corner.place.y, 0};
  const double depth = std::max(point.z, kNearestDepth);
  const Point2 pixel = lens.pixel_of({point.x / depth, point.y / depth});
  return {pixel.x - corner.pixel.x, pixel.y - corner.pixel.y};
}

double reprojection_error(const LensCamera& lens, const Pose& cam_from_board,
                          const std::vector<Corner>& corners) {
  double squares = 0;
  for (const Corner& corner : corners) {
    const Point2 miss = reprojection_miss(lens, cam_from_board, corner);
    squares += miss.x * miss.x + miss.y * miss.y;
  }
  return std::sqrt(squares / static_cast<double>(corners.size()));
}

std::vector<double> corner_errors(const CameraViews& camera) {
  std::vector<double> errors;
  for (const BoardView& view : camera.views) {
    if (!view.used()) continue;
    for (const Corner& one : view.corners) errors.push_back(corner_error(camera, view, one));
  }
  return errors;
}

bool drop_outliers(CameraViews& camera) {
  std::vector<double> view_errors;
  for (BoardView& view : camera.views) {
    if (!view.used()) continue;
    view.error = reprojection_error(camera.lens, view.cam_from_board, view.corners);
    view_errors.push_back(view.error);
  }
  if (view_errors.empty()) return false;
  const double unit = camera.pixel_unit();
  const double corner_limit =
      std::max(kStrayFactor * median(corner_errors(camera)), kHarmlessCornerError * unit);
  const double view_limit =
      std::max(kOutlierFactor * median(view_errors), kHarmlessViewError * unit);

  bool dropped = false;
  for (BoardView& view : camera.views) {
    if (!view.used()) continue;
    std::vector<Corner> kept, strays = view.strays;
    for (const Corner& one : view.corners) {
      (corner_error(camera, view, one) <= corner_limit ? kept : strays).push_back(one);
    }
    dropped = dropped || kept.size() < view.corners.size();
    const double error = reprojection_error(camera.lens, view.cam_from_board, kept);
    const auto found = static_cast<double>(kept.size() + strays.size());
    if (static_cast<double>(strays.size()) > kMostStrays * found || error > view_limit) {
      view.fate = BoardView::Fate::outlier;
      dropped = true;
      continue;
    }
    view.corners = std::move(kept);
    view.strays = std::move(strays);
    view.error = error;
  }
  return dropped;
}

cv::Mat covered_cells(const CameraViews& camera) {
  const LensCamera& lens = camera.lens;
  const double cell = 1.0 * std::max(lens.width, lens.height) / kCoverageCells;
  cv::Mat cells = cv::Mat::zeros(cvCeil(lens.height / cell), cvCeil(lens.width / cell), CV_8U);
  for (const BoardView& view : camera.views) {
    if (!view.used()) continue;
    std::vector<cv::Point> points, hull;
    points.reserve(view.corners.size());
    for (const Corner& corner : view.corners) {
      points.emplace_back(cvFloor(corner.pixel.x / lens.width * cells.cols),
                          cvFloor(corner.pixel.y / lens.height * cells.rows));
    }
    cv::convexHull(points, hull);
    cv::fillConvexPoly(cells, hull, 255);
  }
  return cells;
}

double coverage(const CameraViews& camera) { return cv::mean(covered_cells(camera))[0] / 255; }

}  // namespace meniscus::calibrate
