#pragma once

#include <opencv2/core/mat.hpp>

#include "meniscus/capture/description/manifest.hpp"

namespace meniscus::capture {

/// Maps a real camera's images to a pinhole camera with the same focal lengths, whose image is
/// large enough for all that the lens sees, up to about 70° off the axis.
class Undistortion {
 public:
  Undistortion(const LensCamera& lens, const std::optional<Region>& region);

  const Camera& pinhole() const { return pinhole_; }
  /// From 8 bits to 0 and 1.
  Mask apply(const cv::Mat& mask) const;
  cv::Mat apply_to_colour(const cv::Mat& bgr) const;
  /// Sets to 0 the pixels that are outside the source image or the region of interest.
  void blank_unseen(DepthMap& depth) const;
  /// How many of the source mask's set pixels the pinhole camera cannot see.
  int count_lost(const cv::Mat& mask) const;

 private:
  void fit_pinhole();
  void find_lost_pixels();
  void find_strips();
  bool keeps(Point2 source) const;

  /// A piece of one row, and the part of the source image that it is taken from.
  struct Strip {
    int begin = 0, end = 0;  // offsets in the pinhole's image
    cv::Rect from;
  };

  LensCamera lens_;
  double widest_ray_;
  Camera pinhole_;
  Image<int> source_;  // row-major offset in the source image, or −1
  std::vector<Strip> strips_;
  bool unchanged_ = false;  // every pixel is its own source
  cv::Mat lost_;            // empty if no pixel is
};

}  // namespace meniscus::capture
