#include "meniscus/calibrate/board.hpp"

#include <fmt/core.h>

#include <opencv2/imgproc.hpp>
#include <regex>

#include "meniscus/calibrate/detectors.hpp"
#include "meniscus/capture/calibration/marker_dictionary.hpp"
#include "meniscus/capture/placement/aruco.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::calibrate {
namespace {

constexpr int kFewestCorners = 3, kMostCorners = 60;  // along a side
constexpr double kLargestSquare = 0.5;                // metres; more is a length in another unit
constexpr double kSmallestSquare = 1e-5;

}  // namespace

Board Board::parse(const std::string& size, double square, const std::string& dictionary) {
  std::smatch sides;
  if (!std::regex_match(size, sides, std::regex(R"(\s*(\d{1,4})\s*(?:[xX*,]|×)\s*(\d{1,4})\s*)"))) {
    throw InputError(fmt::format(
        "--board '{}' must count the inner corners, where four squares meet, such as 8x5",
        excerpt(size)));
  }
  Board board{std::stoi(sides[1]), std::stoi(sides[2]), square, dictionary};
  if (std::min(board.columns, board.rows) < kFewestCorners ||
      std::max(board.columns, board.rows) > kMostCorners) {
    throw InputError(fmt::format("--board {} must have {} to {} inner corners along each side",
                                 size, kFewestCorners, kMostCorners));
  }
  if (square != 0 && !(square >= kSmallestSquare && square <= kLargestSquare)) {
    throw InputError(
        fmt::format("--square {:g} must be a square's side in metres: 0.03 for 30 mm", square));
  }
  if (!board.is_charuco()) return board;
  const int needed = (board.columns + 1) * (board.rows + 1) / 2;
  const int held =
      capture::ArucoDictionary(capture::marker_dictionary_number(dictionary)).marker_count();
  if (needed > held) {
    throw InputError(fmt::format("a {} has {} markers, but that dictionary only {}; name another",
                                 board.text(), needed, held));
  }
  return board;
}

std::string Board::text() const {
  return fmt::format("{} of {}x{} inner corners",
                     is_charuco() ? "ChArUco board (" + dictionary + ")" : "chessboard", columns,
                     rows);
}

Point2 Board::turned(Point2 place, int index) const {
  if (index % 2 == 1) place = {columns - 1 - place.x, rows - 1 - place.y};
  return index < 2 ? place : Point2{rows - 1 - place.y, place.x};
}

std::vector<Corner> find_corners(const cv::Mat& grey, const Board& board) {
  return board.is_charuco() ? find_charuco(grey, board) : find_chessboard(grey, board);
}

OtherBoard find_other_board(const cv::Mat& grey, const Board& board) {
  const OtherBoard markers = find_other_markers(grey, board);
  return markers.size > 0 ? markers : find_other_chessboard(grey, board);
}

std::vector<Cell> marker_cells(int columns_of_squares, int rows_of_squares, bool starts_black) {
  std::vector<Cell> cells;
  for (int row = 0; row < rows_of_squares; ++row) {
    for (int column = 0; column < columns_of_squares; ++column) {
      if (((row + column) % 2 == 1) == starts_black) cells.push_back({column, row});
    }
  }
  return cells;
}

Reduced::Reduced(const cv::Mat& grey, int longest_side)
    : picture(grey), factor(std::max(1.0 * std::max(grey.cols, grey.rows) / longest_side, 1.0)) {
  if (factor > 1) cv::resize(grey, picture, {}, 1 / factor, 1 / factor, cv::INTER_AREA);
}

cv::Point2f Reduced::in_full(cv::Point2f point) const {
  const cv::Point2f half(0.5, 0.5);
  return (point + half) * factor - half;
}

}  // namespace meniscus::calibrate
