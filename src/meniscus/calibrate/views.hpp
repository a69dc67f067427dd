#pragma once

// What each camera saw of the board, and what the fit has made of it so far.

#include <string>
#include <vector>

#include "meniscus/calibrate/board.hpp"

namespace meniscus::calibrate {

/// Three views settle a lens; two more show whether one of them is wrong.
constexpr int kFewestViews = 5;

/// Which terms of distortion are fitted. Each of the first three holds the one before it.
enum class LensModel { four_terms, five_terms, rational, fisheye };

/// One camera's picture of one instant.
struct BoardView {
  enum class Fate { used, no_picture, no_board, other_size, repeat, outlier };

  std::string label;
  Fate fate = Fate::used;
  std::vector<Corner> corners;
  std::vector<Corner> strays;  ///< Corners that were dropped as outliers.
  Pose cam_from_board;         ///< In squares.
  double error = 0;            ///< Root mean square of the corners' reprojection, in pixels.

  bool used() const { return fate == Fate::used; }
};

struct CameraViews {
  LensCamera lens;  ///< Its pose is in squares until the fit is done.
  LensModel model = LensModel::four_terms;
  double focal_deviation = 0;    ///< Of fx, as a share of it, from the corners' scatter.
  std::vector<BoardView> views;  ///< One an instant, for all cameras alike.
  cv::Mat backdrop;              ///< One of its pictures, small and grey.

  int count(BoardView::Fate fate) const;
  int used_count() const { return count(BoardView::Fate::used); }
  /// Root mean square over the corners of the used views, in pixels.
  double error() const;
  /// The pixels that count as one in thresholds, since a larger picture is seldom sharper.
  double pixel_unit() const;
};

/// From where `corner` was seen to where the camera puts it, in pixels.
Point2 reprojection_miss(const LensCamera& lens, const Pose& cam_from_board, const Corner& corner);
double reprojection_error(const LensCamera& lens, const Pose& cam_from_board,
                          const std::vector<Corner>& corners);
/// Of all corners of the used views, in pixels.
std::vector<double> corner_errors(const CameraViews& camera);

/// Updates each used view's error, and drops the corners and views that are far worse than the
/// rest. True if any was dropped.
bool drop_outliers(CameraViews& camera);

/// The picture in a grid of cells, each non-zero if a used view's board lay on its middle.
cv::Mat covered_cells(const CameraViews& camera);
double coverage(const CameraViews& camera);

}  // namespace meniscus::calibrate
