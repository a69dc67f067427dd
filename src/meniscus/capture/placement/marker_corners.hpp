#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>

#include "meniscus/capture/description/manifest.hpp"

namespace meniscus::capture {

/// The rays (x, y, 1) to a marker's top left, top right, bottom right and bottom left corners.
using MarkerCorners = std::array<Point2, 4>;

/// Less than this is the jitter of a marker that lies still before a fixed camera.
constexpr double kMarkerMovedPx = 2;
/// More than this is no square of the right size, or a wrong calibration.
constexpr double kLargeMarkerErrorPx = 1.5;

/// How far at least three corners have moved, since a finger may bend one.
double shift_px(const MarkerCorners& from, const MarkerCorners& to, const Camera& camera);
/// The pixels around a marker. `margin` is a share of the box's sides.
cv::Rect box_around(const MarkerCorners& corners, const LensCamera& camera, double margin);
/// Each corner's median, which a hand that passes over it does not move.
MarkerCorners median_corners(const std::vector<MarkerCorners>& sightings);

/// Finds one ArUco marker or AprilTag in images. An AprilTag is upright as its official image is.
class MarkerFinder {
 public:
  /// Throws InputError for an unknown dictionary, or an id that it does not have.
  explicit MarkerFinder(const MarkerSpec& marker);
  ~MarkerFinder();

  /// Nothing if the marker is hidden, or there twice.
  std::optional<MarkerCorners> find(const cv::Mat& bgr, const LensCamera& camera);
  /// Looks first where it was last seen, which is many times as quick.
  std::optional<MarkerCorners> find_again(const cv::Mat& bgr, const LensCamera& camera,
                                          const std::optional<MarkerCorners>& last);
  /// For when it was never found: what was seen instead.
  std::string explain_absence() const;

 private:
  struct Detector;
  std::unique_ptr<Detector> detector_;
};

}  // namespace meniscus::capture
