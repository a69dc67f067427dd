#include <opencv2/imgproc.hpp>

#include "meniscus/calibrate/detectors.hpp"

namespace meniscus::calibrate {
namespace {

constexpr double kLeastReach = 2;  // pixels; less holds no edge
constexpr int kSaddleSteps = 8;
constexpr double kSettled = 1e-3;  // pixels

/// From `at` to the saddle of the quadratic that fits the brightness around it, with Gaussian
/// weights that end at `radius`. A corner looks the same when it is turned half round, however it
/// is tilted or blurred, so the step is zero there. Nothing if there is no saddle.
std::optional<cv::Point2d> step_to_saddle(const cv::Mat& grey, cv::Point2d at, double radius) {
  // The window must stay round, so it shrinks at the picture's edge.
  radius = std::min({radius, at.x, at.y, grey.cols - 1 - at.x, grey.rows - 1 - at.y});
  if (!(radius >= kLeastReach)) return std::nullopt;
  const double sigma = radius / 3;
  cv::Matx66d normal;
  cv::Vec6d moments, fit;
  for (int row = cvCeil(at.y - radius); row <= at.y + radius; ++row) {
    for (int column = cvCeil(at.x - radius); column <= at.x + radius; ++column) {
      const double x = (column - at.x) / sigma, y = (row - at.y) / sigma;
      const double weight = std::exp(-(x * x + y * y) / 2) - std::exp(-9.0 / 2);
      if (weight <= 0) continue;
      const cv::Vec6d terms(x * x, x * y, y * y, x, y, 1);
      normal += terms * terms.t() * weight;
      moments += terms * (weight * grey.at<uchar>(row, column));
    }
  }
  if (!cv::solve(normal, moments, fit, cv::DECOMP_CHOLESKY)) return std::nullopt;
  const cv::Matx22d hessian(2 * fit[0], fit[1], fit[1], 2 * fit[2]);
  if (!(cv::determinant(hessian) < 0)) return std::nullopt;
  return cv::Point2d(hessian.solve(cv::Vec2d(-fit[3], -fit[4]), cv::DECOMP_LU) * sigma);
}

}  // namespace

// OpenCV's refinement finds the corner from afar, and the saddle then scatters a quarter less.
Point2 refine_corner(const cv::Mat& grey, cv::Point2f rough, double reach) {
  if (!cv::Rect2f(cv::Rect({}, grey.size())).contains(rough)) return {rough.x, rough.y};
  reach = std::max(reach, kLeastReach);
  std::vector<cv::Point2f> near{rough};
  cv::cornerSubPix(grey, near, {cvFloor(reach), cvFloor(reach)}, {-1, -1},
                   {cv::TermCriteria::COUNT | cv::TermCriteria::EPS, 50, kSettled});
  const cv::Point2d start = near[0];
  cv::Point2d at = start;
  for (int i = 0; i < kSaddleSteps; ++i) {
    const std::optional<cv::Point2d> step = step_to_saddle(grey, at, 2 * reach);
    if (!step || cv::norm(at + *step - start) > reach) return {start.x, start.y};
    at += *step;
    if (cv::norm(*step) < kSettled) break;
  }
  return {at.x, at.y};
}

}  // namespace meniscus::calibrate
