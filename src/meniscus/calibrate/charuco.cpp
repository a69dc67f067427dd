// OpenCV has drawn ChArUco boards in two patterns, and users know neither theirs nor the size of
// its markers. So both are read from the picture, with only the markers found by OpenCV.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <opencv2/calib3d.hpp>

#include "meniscus/calibrate/detectors.hpp"
#include "meniscus/capture/calibration/marker_dictionary.hpp"
#include "meniscus/capture/placement/aruco.hpp"

namespace meniscus::calibrate {
namespace {

constexpr int kMarkerSearchSide =
    2000;  // pixels; a marker's cells need more than a chessboard's squares
constexpr std::size_t kFewestMarkers = 6;      // fewer fit several layouts
constexpr std::size_t kFewestSeenCorners = 8;  // a pose takes up three, and the rest check it
// In squares. A wide lens bends a board by less, and a wrong layout is off by more.
constexpr double kLargestMisfit = 0.25;
constexpr double kShareOfGap = 0.8;  // of the white between a corner and its markers, to refine in

using Outline = std::vector<cv::Point2f>;
using Markers = std::map<int, Outline>;

const std::array<cv::Point2f, 4> kUnitOutline{{{-.5, -.5}, {.5, -.5}, {.5, .5}, {-.5, .5}}};

Markers detect_markers(const cv::Mat& grey, const std::string& dictionary) {
  const Reduced reduced(grey, kMarkerSearchSide);
  auto [outlines, ids] =
      capture::ArucoDictionary(capture::marker_dictionary_number(dictionary)).find(reduced.picture);
  Markers markers;
  for (std::size_t i = 0; i < ids.size(); ++i) {
    for (cv::Point2f& point : outlines[i]) point = reduced.in_full(point);
    markers.emplace(ids[i], outlines[i]);
  }
  return markers;
}

Outline mapped(const Outline& points, const cv::Mat& homography) {
  Outline result;
  cv::perspectiveTransform(points, result, homography);
  return result;
}

/// The markers, placed on a board in one of the ways that it may have been drawn.
struct Layout {
  std::map<std::pair<int, int>, Outline> outlines;  ///< By their squares' column and row.
  double marker_side = 0;                           ///< In squares.
  double misfit = INFINITY;                         ///< Of the markers' corners, in squares.
};

cv::Point2f centre_of(std::pair<int, int> cell) {
  return {static_cast<float>(cell.first) - 0.5F, static_cast<float>(cell.second) - 0.5F};
}

Layout lay_out(const Markers& markers, const std::vector<Cell>& cells, int first_id) {
  Layout layout;
  for (const auto& [id, outline] : markers) {
    const int place = id - first_id;
    if (place < std::ssize(cells))
      layout.outlines[{cells[place].column, cells[place].row}] = outline;
  }
  if (layout.outlines.size() < kFewestMarkers) return layout;
  Outline pixels, places;
  for (const auto& [cell, outline] : layout.outlines) {
    pixels.push_back((outline[0] + outline[1] + outline[2] + outline[3]) / 4);
    places.push_back(centre_of(cell));
  }
  const cv::Mat board_from_picture = cv::findHomography(pixels, places);
  if (board_from_picture.empty()) return layout;
  // Least squares for offset = side · unit, where |unit|² is ½.
  double along = 0, squares = 0;
  for (const auto& [cell, outline] : layout.outlines) {
    const Outline on_board = mapped(outline, board_from_picture);
    for (int k = 0; k < 4; ++k) {
      const cv::Point2f offset = on_board[k] - centre_of(cell);
      along += offset.dot(kUnitOutline[k]);
      squares += offset.dot(offset);
    }
  }
  const double count = 4.0 * static_cast<double>(layout.outlines.size());
  layout.marker_side = 2 * along / count;
  const double left = squares / count - layout.marker_side * layout.marker_side / 2;
  if (layout.marker_side > 0 && layout.marker_side < 1) layout.misfit = std::sqrt(std::abs(left));
  return layout;
}

Layout layout_from(int first_id, const Markers& markers, const Board& board) {
  Layout best;
  for (const auto& [columns, rows] :
       {std::pair{board.columns + 1, board.rows + 1}, {board.rows + 1, board.columns + 1}}) {
    for (const bool starts_black : {true, false}) {
      if (!starts_black && rows % 2 == 1) continue;  // OpenCV's patterns differ only in even rows
      Layout layout = lay_out(markers, marker_cells(columns, rows, starts_black), first_id);
      if (layout.misfit < best.misfit) best = std::move(layout);
    }
  }
  return best.misfit < kLargestMisfit ? best : Layout{};
}

/// A board's ids may start anywhere. Then enough of it must be seen to leave only one start, or
/// two cameras could take one corner for different ones.
Layout best_layout(const Markers& markers, const Board& board) {
  Layout best = layout_from(0, markers, board);
  if (std::isfinite(best.misfit) || markers.empty()) return best;
  const int count = (board.columns + 1) * (board.rows + 1) / 2;
  for (int first = std::max(markers.rbegin()->first - count + 1, 1);
       first <= markers.begin()->first; ++first) {
    Layout layout = layout_from(first, markers, board);
    if (!std::isfinite(layout.misfit)) continue;
    if (std::isfinite(best.misfit)) return {};
    best = std::move(layout);
  }
  return best;
}

/// The corner between two markers that touch it from opposite sides.
std::optional<Corner> corner_between(const cv::Mat& grey, const Layout& layout,
                                     std::pair<int, int> first, std::pair<int, int> second) {
  Outline places, pixels;
  for (const auto& cell : {first, second}) {
    for (int k = 0; k < 4; ++k) {
      places.push_back(centre_of(cell) + kUnitOutline[k] * layout.marker_side);
      pixels.push_back(layout.outlines.at(cell)[k]);
    }
  }
  const cv::Mat picture_from_board = cv::findHomography(places, pixels);
  if (picture_from_board.empty()) return std::nullopt;
  const cv::Point2f place = (centre_of(first) + centre_of(second)) / 2;
  const cv::Point2f rough = mapped({place}, picture_from_board)[0];
  double gap = INFINITY;
  for (const cv::Point2f pixel : pixels) {
    gap = std::min<double>(gap, std::max(std::abs(pixel.x - rough.x), std::abs(pixel.y - rough.y)));
  }
  return Corner{{place.x, place.y}, refine_corner(grey, rough, kShareOfGap * gap)};
}

/// Corners along one line give the board no pose.
bool spans_an_area(const std::vector<Corner>& corners) {
  const auto off_the_line = [&](const Corner& corner) {
    const Point2 a = corners[0].place, b = corners[1].place, c = corner.place;
    return (b.x - a.x) * (c.y - a.y) != (b.y - a.y) * (c.x - a.x);
  };
  return corners.size() >= kFewestSeenCorners && std::ranges::count_if(corners, off_the_line) >= 2;
}

}  // namespace

std::vector<Corner> find_charuco(const cv::Mat& grey, const Board& board) {
  const Layout layout = best_layout(detect_markers(grey, board.dictionary), board);
  std::vector<Corner> corners;
  for (const auto& [cell, outline] : layout.outlines) {
    for (const int step : {-1, 1}) {
      const std::pair next{cell.first + 1, cell.second + step};
      if (!layout.outlines.contains(next)) continue;
      if (const auto corner = corner_between(grey, layout, cell, next)) corners.push_back(*corner);
    }
  }
  return spans_an_area(corners) ? corners : std::vector<Corner>{};
}

OtherBoard find_other_markers(const cv::Mat& grey, const Board& board) {
  if (board.is_charuco()) {
    const Markers own = detect_markers(grey, board.dictionary);
    if (std::isfinite(best_layout(own, board).misfit)) return {};
    if (own.size() >= kFewestMarkers) {
      return {fmt::format("{} of its markers, up to id {}, which do not lie as on that board{}",
                          own.size(), own.rbegin()->first, kCountCorners),
              static_cast<int>(own.size())};
    }
  }
  // Each of the smaller dictionaries is the start of one of these.
  for (const char* name :
       {"4X4_1000", "5X5_1000", "6X6_1000", "7X7_1000", "ARUCO_ORIGINAL", "APRILTAG_36h11"}) {
    const std::size_t count = detect_markers(grey, name).size();
    if (count < kFewestMarkers) continue;
    return {fmt::format("markers of {0}; for a ChArUco board, give --charuco {0}", name),
            static_cast<int>(count)};
  }
  return {};
}

}  // namespace meniscus::calibrate
