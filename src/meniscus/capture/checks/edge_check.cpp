#include "meniscus/capture/checks/edge_check.hpp"

#include <fmt/core.h>

#include <opencv2/core.hpp>

namespace meniscus::capture {
namespace {

// A pool that fills the lower part of the picture covers one whole edge, and less of them all.
constexpr double kMostOfTheEdges = 0.75;
constexpr int kWholeEdges = 2;

}  // namespace

void EdgeCheck::add(const cv::Mat& mask) {
  const int area = cv::countNonZero(mask);
  if (area == 0) return;
  ++with_liquid_;
  int wet = 0, whole_edges = 0;
  for (const cv::Mat& edge :
       {mask.row(0), mask.row(mask.rows - 1), mask.col(0), mask.col(mask.cols - 1)}) {
    const int count = cv::countNonZero(edge);
    wet += count;
    whole_edges += count == static_cast<int>(edge.total());
  }
  if (whole_edges < kWholeEdges && wet < kMostOfTheEdges * 2 * (mask.rows + mask.cols)) return;
  ++(2 * area > static_cast<int>(mask.total()) ? inverted_ : padded_);
}

void EdgeCheck::report(const std::string& camera, const Warn& warn) const {
  if (2 * (inverted_ + padded_) <= with_liquid_) return;
  warn(fmt::format("in the masks of camera '{}' the liquid runs all along the picture's edges. {}",
                   camera,
                   inverted_ > padded_
                       ? "If they are black on white, set \"invert\": true in \"segmentation\""
                       : "If they were padded or have a margin, crop them to the footage's size; "
                         "if they are black on white, set \"invert\""));
}

}  // namespace meniscus::capture
