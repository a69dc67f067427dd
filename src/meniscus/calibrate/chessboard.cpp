#include <fmt/core.h>

#include <algorithm>
#include <opencv2/calib3d.hpp>

#include "meniscus/calibrate/detectors.hpp"

namespace meniscus::calibrate {
namespace {

constexpr int kSearchSide = 1280;  // pixels
// A corner is refined within this share of a square, clear of the next edges however it is turned,
constexpr double kReachInSquares = 0.35;
// and within this many pixels of the reduced picture, over which a lens leaves an edge straight.
constexpr double kLongestReach = 9;

using Grid = std::vector<cv::Point2f>;

/// Three detectors, from the quickest. The second copes with uneven light, and the third with blur
/// and with a board that has no margin.
Grid detect(const cv::Mat& grey, cv::Size size) {
  constexpr int kAdaptive = cv::CALIB_CB_ADAPTIVE_THRESH | cv::CALIB_CB_FAST_CHECK;
  Grid grid;
  const bool found = cv::findChessboardCorners(grey, size, grid, 0) ||
                     cv::findChessboardCorners(grey, size, grid, kAdaptive) ||
                     cv::findChessboardCornersSB(grey, size, grid);
  return found && std::ssize(grid) == size.area() ? grid : Grid{};
}

/// Seen from the printed side, a quarter turn clockwise takes x to y.
void make_right_handed(Grid& grid, int columns) {
  const cv::Point2f along = grid[columns - 1] - grid[0];
  const cv::Point2f down = grid[grid.size() - columns] - grid[0];
  if (along.cross(down) > 0) return;
  for (auto row = grid.begin(); row != grid.end(); row += columns) std::reverse(row, row + columns);
}

/// The narrower height of a square at corner (x, y), in pixels.
double square_at(const Grid& grid, const Board& board, int x, int y) {
  const auto at = [&](int column, int row) { return grid[row * board.columns + column]; };
  const cv::Point2f along = at(x > 0 ? x - 1 : 1, y) - at(x, y);
  const cv::Point2f down = at(x, y > 0 ? y - 1 : 1) - at(x, y);
  return std::abs(along.cross(down)) / std::max({cv::norm(along), cv::norm(down), 1.0});
}

}  // namespace

std::vector<Corner> find_chessboard(const cv::Mat& grey, const Board& board) {
  const Reduced reduced(grey, kSearchSide);
  Grid grid = detect(reduced.picture, {board.columns, board.rows});
  if (grid.empty()) return {};
  make_right_handed(grid, board.columns);
  std::vector<Corner> corners;
  for (int y = 0; y < board.rows; ++y) {
    for (int x = 0; x < board.columns; ++x) {
      const double reach = std::min(kReachInSquares * square_at(grid, board, x, y), kLongestReach);
      const cv::Point2f rough = reduced.in_full(grid[corners.size()]);
      corners.push_back({{1.0 * x, 1.0 * y}, refine_corner(grey, rough, reach * reduced.factor)});
    }
  }
  return corners;
}

OtherBoard find_other_chessboard(const cv::Mat& grey, const Board& board) {
  Grid grid;
  cv::Mat found;  // an entry a corner
  if (!cv::findChessboardCornersSB(Reduced(grey, kSearchSide).picture, {4, 3}, grid,
                                   cv::CALIB_CB_LARGER, found)) {
    return {};
  }
  const int longer = std::max(found.cols, found.rows), shorter = std::min(found.cols, found.rows);
  const bool as_asked =
      std::minmax(found.cols, found.rows) == std::minmax(board.columns, board.rows);
  if (as_asked && !board.is_charuco()) return {};
  const char* advice = board.is_charuco() ? " without markers; leave out --charuco" : kCountCorners;
  return {fmt::format("a chessboard of {}x{} inner corners{}", longer, shorter, advice),
          longer * shorter};
}

}  // namespace meniscus::calibrate
