#include "meniscus/capture/checks/light_check.hpp"

#include <fmt/core.h>

#include <opencv2/imgproc.hpp>

#include "meniscus/core/median.hpp"

namespace meniscus::capture {
namespace {

constexpr int kSamplesASide = 48;
constexpr int kDarkest = 30, kBrightest = 245;  // beyond these, noise or clipping hides a gain
constexpr double kLargeChange = 0.05;
constexpr double kAgreeing =
    0.75;  // of the pixels; a hand, a shadow or a camera's motion moves fewer alike

/// The share by which a channel has changed all over the picture, or else 0.
double common_change(const cv::Mat_<cv::Vec3b>& first, const cv::Mat_<cv::Vec3b>& now,
                     int channel) {
  std::vector<double> changes;
  for (int i = 0; i < static_cast<int>(first.total()); ++i) {
    const double before = first(i)[channel];
    if (before >= kDarkest && before <= kBrightest) changes.push_back(now(i)[channel] / before - 1);
  }
  if (changes.size() < kSamplesASide) return 0;
  const double usual = median(changes);
  const auto agreeing =
      std::ranges::count_if(changes, [&](double one) { return one * usual > usual * usual / 2; });
  return agreeing >= kAgreeing * changes.size() ? usual : 0;
}

}  // namespace

void LightCheck::add(int frame, const cv::Mat& bgr) {
  cv::Mat_<cv::Vec3b> now;
  cv::resize(bgr, now, {kSamplesASide, kSamplesASide});
  if (first_.empty()) first_ = now;
  cv::Vec3d change;
  for (int channel = 0; channel < 3; ++channel)
    change[channel] = common_change(first_, now, channel);
  if (cv::norm(change, cv::NORM_INF) < kLargeChange) return;
  warnings::add_frame(frames_, frame);
  if (cv::norm(change) > cv::norm(largest_)) largest_ = change;
}

void LightCheck::report(const std::string& camera, const Warn& warn) {
  if (frames_.empty()) return;
  const auto [least, most] = std::minmax({largest_[0], largest_[1], largest_[2]});
  const bool tinted = most - least > cv::norm(largest_, cv::NORM_INF) / 2;
  warn(fmt::format(
      "the {} of camera '{}', or the light, is not the first frame's in {}: red changes by up to "
      "{:+.0f}%, green {:+.0f}% and blue {:+.0f}%. The liquid may be found wrongly there; check "
      "--preview, and lock the camera's settings",
      tinted ? "white balance" : "exposure", camera, warnings::frames_text(frames_),
      100 * largest_[2], 100 * largest_[1], 100 * largest_[0]));
  frames_.clear();
  largest_ = {};
}

}  // namespace meniscus::capture
