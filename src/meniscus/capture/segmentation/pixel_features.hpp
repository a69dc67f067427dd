#pragma once

#include <array>
#include <opencv2/core/mat.hpp>

namespace meniscus::capture {

/// The factor by which a view of this size is shrunk before its pixels are described.
int shrinkage_of(cv::Size view);

/// What each pixel of a shrunk view looks like, at three blurs.
struct Look {
  static constexpr int kBlurs = 3;

  explicit Look(const cv::Mat& bgr);
  cv::Size size() const { return sharp.size(); }

  cv::Mat_<cv::Vec3f> sharp;                        ///< Lab.
  std::array<cv::Mat_<cv::Vec3f>, kBlurs> colour;   ///< Lab.
  std::array<cv::Mat_<cv::Vec3f>, kBlurs> texture;  ///< |∂L/∂x|, |∂L/∂y| and the same of a and b.
};

/// The numbers that a forest is given for each pixel of a view.
class PixelFeatures {
 public:
  static constexpr int kOwn = 6 * Look::kBlurs;
  static constexpr int kMost = kOwn + 4 * Look::kBlurs + 1;

  /// By its look alone. Both constructors keep references.
  explicit PixelFeatures(const Look& look) : look_(look) {}
  /// Also by how it differs from `other`, a view of the same camera with liquid where `was_liquid`
  /// is 1. Clear liquid has no look of its own, but it changes what is seen through it.
  PixelFeatures(const Look& look, const Look& other, const cv::Mat_<float>& was_liquid);

  int count() const { return other_ ? kMost : kOwn; }
  cv::Size size() const { return look_.size(); }
  void read(cv::Point pixel, float* features) const;

 private:
  const Look& look_;
  const Look* other_ = nullptr;
  cv::Mat_<float> was_liquid_;
  std::array<cv::Mat_<float>, Look::kBlurs> change_;
};

}  // namespace meniscus::capture
