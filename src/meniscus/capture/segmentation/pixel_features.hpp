#pragma once

#include <opencv2/core/mat.hpp>

namespace meniscus::capture {

/// The factor by which a view of this size is shrunk before its pixels are described.
int shrinkage_of(cv::Size view);
cv::Mat shrunk(const cv::Mat& view);

constexpr int kBlurs = 3;

/// An image at three blurs. The wider two are kept at half its size, which loses nothing.
template <class Pixel>
class Blurs {
 public:
  Blurs() = default;
  explicit Blurs(const cv::Mat_<Pixel>& image);

  const cv::Mat_<Pixel>& finest() const { return finest_; }
  /// Writes the pixel's channels at each blur, and returns where they end.
  float* read(cv::Point pixel, float* values) const;

 private:
  cv::Mat_<Pixel> finest_, middle_, widest_;
};

/// What each pixel in a part of a shrunk view looks like.
struct Look {
  Look(const cv::Mat& small, cv::Rect part);
  cv::Size size() const { return part.size(); }

  cv::Rect part;
  cv::Mat_<cv::Vec3b> sharp;  ///< Lab.
  Blurs<cv::Vec3f> colour;    ///< Lab.
  Blurs<cv::Vec3f> texture;   ///< |∂L/∂x|, |∂L/∂y| and the same of a and b.
};

/// The numbers that a forest is given for each pixel of a view.
class PixelFeatures {
 public:
  static constexpr int kOwn = 6 * kBlurs;
  static constexpr int kMost = kOwn + 4 * kBlurs + 1;

  /// By its look alone. Both constructors keep references.
  explicit PixelFeatures(const Look& look) : look_(look) {}
  /// Also by how it differs from `other`, a whole view of the same camera with liquid where
  /// `was_liquid` is 1. Clear liquid has no look of its own, but it changes what is seen through
  /// it.
  PixelFeatures(const Look& look, const Look& other, const cv::Mat_<float>& was_liquid);

  int count() const { return other_ ? kMost : kOwn; }
  cv::Size size() const { return look_.size(); }
  /// The first `kOwn`, which are the same beside any other view.
  void read_own(cv::Point pixel, float* features) const;
  /// The rest, given those.
  void read_change(cv::Point pixel, float* features) const;

 private:
  const Look& look_;
  const Look* other_ = nullptr;
  cv::Mat_<float> was_liquid_;
  Blurs<float> change_;
};

}  // namespace meniscus::capture
