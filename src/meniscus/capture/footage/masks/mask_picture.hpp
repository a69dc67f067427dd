#pragma once

#include <map>

#include "meniscus/capture/description/footage_spec.hpp"
#include "meniscus/capture/footage/image_file.hpp"

namespace meniscus::capture {

/// A mask with nothing brighter holds labels or noise, not shades.
constexpr double kFaint = 32;

/// One frame of ready masks, and what can be told of it alone.
class MaskPicture {
 public:
  explicit MaskPicture(const StoredImage& image);

  /// CV_8U, CV_16U or CV_32F if it is grey, else CV_8UC3. Transparency has been applied.
  const cv::Mat& values() const { return values_; }
  bool is_colour() const { return values_.channels() == 3; }
  /// Of the brightest channel.
  const cv::Mat& brightness() const { return brightness_; }
  double lowest() const { return lowest_; }
  double peak() const { return peak_; }
  bool is_faint() const { return peak_ <= kFaint && values_.depth() != CV_32F; }
  bool is_exact() const { return stored_.fidelity == StoredImage::Fidelity::exact; }
  bool is_lossy() const { return stored_.fidelity == StoredImage::Fidelity::lossy; }

  /// Whether it has shades (probabilities, smoothed edges, compression noise) and not labels.
  bool has_shades() const { return shades_; }
  /// The pixels of each label; empty if there are too many to be labels.
  const std::map<Label, int>& areas() const { return areas_; }
  /// Whether all that is not zero is scattered pixels.
  bool is_speckle() const { return speckle_; }
  std::optional<Label> first_of_palette() const;

  /// 255 where the picture is within `tolerance` of a label. A number is a palette's index, if
  /// there is a palette and `by_index`.
  cv::Mat where(Label label, bool by_index = false, int tolerance = 0) const;
  /// As the capture's "labels" would have it.
  std::string name_of(Label label) const;

 private:
  void take_census();

  StoredImage stored_;
  cv::Mat values_, brightness_;
  double lowest_ = 0, peak_ = 0;
  std::map<Label, int> areas_;
  bool shades_ = false, speckle_ = false;
};

/// A grey colour gives a number.
Label label_of(const cv::Vec3b& bgr);
std::string text_of(Label label);

}  // namespace meniscus::capture
