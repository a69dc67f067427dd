#include "meniscus/capture/footage/masks/mask_picture.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace meniscus::capture {
namespace {

constexpr std::size_t kMostLabels = 64;
constexpr std::size_t kFewestShades = 5;  // fewer nested labels could pass for a ramp
// The share of its pixels' neighbours that a label has to itself: 0.75 for a stream two pixels
// wide, and 0.5 at most for one shade of a smoothed edge.
constexpr double kCoherent = 0.6;
constexpr double kRampShare = 0.8;  // of the borders lie between successive values

double peak_of(const cv::Mat& plane) {
  double peak = 0;
  cv::minMaxLoc(plane, nullptr, &peak);
  return peak;
}

cv::Mat brightest_channel(const std::vector<cv::Mat>& planes) {
  if (planes.size() < 3) return planes[0];
  cv::Mat brightest;
  cv::max(planes[0], planes[1], brightest);
  cv::max(brightest, planes[2], brightest);
  return brightest;
}

bool same(const cv::Mat& a, const cv::Mat& b) { return cv::norm(a, b, cv::NORM_INF) == 0; }

/// Labels and colours as one number a pixel, in the order of `Label`.
cv::Mat_<int> codes_of(const cv::Mat& values) {
  cv::Mat_<int> codes(values.size());
  if (values.channels() == 1) {
    values.convertTo(codes, CV_32S);
    return codes;
  }
  for (int y = 0; y < values.rows; ++y) {
    const auto* row = values.ptr<cv::Vec3b>(y);
    for (int x = 0; x < values.cols; ++x)
      codes(y, x) = row[x][2] << 16 | row[x][1] << 8 | row[x][0];
  }
  return codes;
}

/// Each value's pixels, and the sides that they share with other values.
struct Census {
  struct Tally {
    int area = 0, border = 0;

    bool is_coherent() const { return 1 - border / (4.0 * area) >= kCoherent; }
  };
  std::map<int, Tally> values;  // empty if there are too many
  std::map<std::pair<int, int>, int> borders;

  explicit Census(const cv::Mat_<int>& codes) {
    for (int y = 0; y < codes.rows && values.size() <= kMostLabels; ++y) {
      const int *row = codes[y], *above = codes[std::max(y - 1, 0)];
      for (int x = 0, run_start = 0; x < codes.cols; ++x) {
        if (row[x] != above[x]) ++borders[std::minmax(row[x], above[x])];
        const bool last = x + 1 == codes.cols;
        if (!last && row[x] == row[x + 1]) continue;
        if (!last) ++borders[std::minmax(row[x], row[x + 1])];
        values[row[x]].area += x + 1 - run_start;
        run_start = x + 1;
      }
    }
    for (const auto& [pair, length] : borders) {
      values[pair.first].border += length;
      values[pair.second].border += length;
    }
    if (values.size() > kMostLabels) values.clear();
  }

  bool is_ramp() const {
    double all = 0, successive = 0;
    for (const auto& [pair, length] : borders) {
      all += length;
      if (values.upper_bound(pair.first)->first == pair.second) successive += length;
    }
    return values.size() >= kFewestShades && successive >= kRampShare * all;
  }

  /// Whether the values between the lowest and the highest are mostly no patches of their own.
  bool has_blends() const {
    if (values.size() < 3) return false;
    int balance = 0;
    std::for_each(std::next(values.begin()), std::prev(values.end()), [&](const auto& value) {
      balance += value.second.is_coherent() ? -value.second.area : value.second.area;
    });
    return balance > 0;
  }
};

/// Alpha is the mask, unless what it shows is itself a mask: black and white, or several labels.
void apply_alpha(std::vector<cv::Mat>& planes) {
  const cv::Mat alpha = planes.back();
  planes.pop_back();
  double lowest = 0, peak = 0;
  cv::minMaxLoc(alpha, &lowest, &peak);
  if (lowest > peak / 2) return;
  const cv::Mat opaque = alpha > peak / 2, shown = brightest_channel(planes).clone();
  for (cv::Mat& plane : planes) plane.setTo(0, ~opaque);
  const int black = cv::countNonZero(opaque & (shown == 0));
  const int white = cv::countNonZero(opaque & (shown == peak));
  if (black > 0 && white > 0 && black + white > 0.8 * cv::countNonZero(opaque)) return;
  if (alpha.depth() == CV_8U) {
    cv::Mat colours;
    cv::merge(planes, colours);
    const Census census(codes_of(colours));
    if (census.values.size() > 2 && !census.has_blends() && !census.is_ramp()) return;
  }
  planes = {alpha};
}

/// Whole numbers as 8 or 16 bits, whatever type held them; all else as floats.
cv::Mat in_plain_type(const cv::Mat& plane) {
  if (plane.depth() == CV_8U || plane.depth() == CV_16U) return plane;
  cv::Mat floats, whole, back;
  plane.convertTo(floats, CV_32F);
  cv::patchNaNs(floats);
  floats.convertTo(whole, CV_16U);
  whole.convertTo(back, CV_32F);
  return same(floats, back) ? whole : floats;
}

}  // namespace

Label label_of(const cv::Vec3b& bgr) {
  if (bgr[0] == bgr[1] && bgr[1] == bgr[2]) return {bgr[0]};
  return {bgr[2] << 16 | bgr[1] << 8 | bgr[0], true};
}

std::string text_of(Label label) {
  return label.is_colour ? fmt::format("\"#{:06x}\"", label.value) : std::to_string(label.value);
}

MaskPicture::MaskPicture(const StoredImage& image) : stored_(image) {
  std::vector<cv::Mat> planes{image.pixels};
  if (image.pixels.channels() > 1) cv::split(image.pixels, planes = {});
  if (planes.size() % 2 == 0) apply_alpha(planes);
  brightness_ = in_plain_type(brightest_channel(planes));
  if (!image.indices.empty() && image.first_colour == cv::Vec3b() && peak_of(brightness_) == 0 &&
      peak_of(image.indices) > 0) {
    planes = {brightness_ = image.indices};  // a palette that was never filled in
  }
  values_ = brightness_;
  if (planes.size() == 3 && planes[0].depth() == CV_8U &&
      !(same(planes[0], planes[1]) && same(planes[1], planes[2]))) {
    cv::merge(planes, values_ = cv::Mat());
  }
  cv::minMaxLoc(brightness_, &lowest_, &peak_);
  shades_ = is_lossy() || (!is_exact() && !is_faint()) || values_.depth() == CV_32F;
  if (!shades_) take_census();
}

void MaskPicture::take_census() {
  if (!is_colour() && !is_faint()) {  // most masks have two values, and need no more
    const int high = cv::countNonZero(values_ == peak_), all = static_cast<int>(values_.total());
    if (high == all || high + cv::countNonZero(values_ == lowest_) == all) {
      areas_[{static_cast<int>(lowest_)}] = all - high;
      areas_[{static_cast<int>(peak_)}] = high;
      return;
    }
  }
  const Census census(codes_of(values_));
  const bool too_few = is_faint() && census.values.size() < kFewestShades;
  shades_ = census.values.empty() || (!too_few && (census.is_ramp() || census.has_blends()));
  speckle_ = true;
  for (const auto& [code, tally] : census.values) {
    const cv::Vec3b bgr(code & 255, code >> 8 & 255, code >> 16);
    areas_[is_colour() ? label_of(bgr) : Label{code}] = tally.area;
    speckle_ = speckle_ && (code == 0 || !tally.is_coherent());
  }
}

std::optional<Label> MaskPicture::first_of_palette() const {
  if (stored_.indices.empty()) return std::nullopt;
  return label_of(stored_.first_colour);
}

cv::Mat MaskPicture::where(Label label, bool by_index, int tolerance) const {
  if (by_index && !label.is_colour && !stored_.indices.empty()) {
    return stored_.indices == label.value;
  }
  const int code = label.value;
  if (label.is_colour && !is_colour()) {
    const Label grey = label_of(cv::Vec3b(code & 255, code >> 8 & 255, code >> 16));
    return grey.is_colour ? cv::Mat::zeros(values_.size(), CV_8U) : where(grey, false, tolerance);
  }
  const cv::Scalar wanted =
      label.is_colour ? cv::Scalar(code & 255, code >> 8 & 255, code >> 16) : cv::Scalar::all(code);
  cv::Mat found;
  cv::inRange(values_, wanted - cv::Scalar::all(tolerance), wanted + cv::Scalar::all(tolerance),
              found);
  return found;
}

std::string MaskPicture::name_of(Label label) const {
  if (stored_.indices.empty()) return text_of(label);
  double index = 0;
  cv::minMaxLoc(stored_.indices, &index, nullptr, nullptr, nullptr, where(label));
  return fmt::format("{:g}{}", index, label.is_colour ? " (" + text_of(label) + ")" : "");
}

}  // namespace meniscus::capture
