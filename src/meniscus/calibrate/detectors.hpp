#pragma once

// The detectors behind board.hpp, and what they share.

#include "meniscus/calibrate/board.hpp"

namespace meniscus::calibrate {

constexpr const char* kCountCorners =
    "; --board counts the corners where four squares meet, not the squares";

std::vector<Corner> find_chessboard(const cv::Mat& grey, const Board& board);
std::vector<Corner> find_charuco(const cv::Mat& grey, const Board& board);
OtherBoard find_other_chessboard(const cv::Mat& grey, const Board& board);
OtherBoard find_other_markers(const cv::Mat& grey, const Board& board);

/// A picture made small enough for a detector, which is slow and unsure on a phone's full size.
struct Reduced {
  Reduced(const cv::Mat& grey, int longest_side);
  cv::Point2f in_full(cv::Point2f point) const;

  cv::Mat picture;
  double factor;
};

/// Where the edges within `reach` pixels of `rough` meet.
Point2 refine_corner(const cv::Mat& grey, cv::Point2f rough, double reach);

}  // namespace meniscus::calibrate
