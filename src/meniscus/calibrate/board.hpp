#pragma once

// A chessboard or ChArUco board, and finding its corners in a picture.

#include <opencv2/core/mat.hpp>
#include <string>
#include <vector>

#include "meniscus/capture/calibration/lens.hpp"

namespace meniscus::calibrate {

using capture::ImageSize, capture::LensCamera, capture::Point2;

struct Board {
  int columns = 0, rows = 0;  ///< Of inner corners, where four squares meet.
  double square = 0;          ///< The side, in metres; 0 if it is not known.
  std::string dictionary;     ///< Of a ChArUco board's markers; empty for a chessboard.

  /// `size` is such as "8x5". Throws InputError.
  static Board parse(const std::string& size, double square, const std::string& dictionary);

  bool is_charuco() const { return !dictionary.empty(); }
  /// Such as "chessboard of 8x5 inner corners".
  std::string text() const;
  /// In how many ways the board can be laid on itself, so that its corners cannot be told apart.
  int symmetries() const { return is_charuco() ? 1 : columns == rows ? 4 : 2; }
  /// Where `place` lies in the symmetry `index`, of which 0 changes nothing.
  Point2 turned(Point2 place, int index) const;
};

struct Corner {
  Point2 place;  ///< On the board, in squares from its first inner corner: x right, y down.
  Point2 pixel;
};

/// None, unless all of a chessboard or enough of a ChArUco board is in the picture.
std::vector<Corner> find_corners(const cv::Mat& grey, const Board& board);

struct OtherBoard {
  std::string description;  ///< With the way to ask for it; empty if there is none.
  int size = 0;             ///< Its corners or markers. A detector may have found only a part.
};
/// For a picture in which `board` was not found: what it shows instead.
OtherBoard find_other_board(const cv::Mat& grey, const Board& board);

/// A square of a ChArUco board, counted from its top left.
struct Cell {
  int column = 0, row = 0;
};
/// The white squares, in the order of the ids of their markers.
std::vector<Cell> marker_cells(int columns_of_squares, int rows_of_squares, bool starts_black);

}  // namespace meniscus::calibrate
