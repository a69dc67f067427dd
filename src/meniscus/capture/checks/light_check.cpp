#include "meniscus/capture/checks/light_check.hpp"

#include <fmt/core.h>

#include <opencv2/imgproc.hpp>

#include "meniscus/core/median.hpp"

namespace meniscus::capture {
namespace {

constexpr int kSamplesASide = 48;
constexpr int kDarkest = 30, kBrightest = 245;  // beyond these, noise or clipping hides a gain
constexpr double kLargeChange = 0.05, kNewChange = 0.01;
constexpr int kFramesBetweenTrials = 8;  // each of which segments twice
constexpr double kAlteredShare = 0.03;   // of the liquid's pixels
constexpr double kAgreeing =
    0.75;  // of the pixels; a hand, a shadow or a camera's motion moves fewer alike

struct Change {
  double share = 0;
  bool is_common = false;  // to most of the picture
};

Change change_of(const cv::Mat_<cv::Vec3b>& first, const cv::Mat_<cv::Vec3b>& now, int channel) {
  std::vector<double> changes;
  for (int i = 0; i < static_cast<int>(first.total()); ++i) {
    const double before = first(i)[channel];
    if (before >= kDarkest && before <= kBrightest) changes.push_back(now(i)[channel] / before - 1);
  }
  if (changes.size() < kSamplesASide) return {};
  const double usual = median(changes);
  const auto agreeing =
      std::ranges::count_if(changes, [&](double one) { return one * usual > usual * usual / 2; });
  return {usual, agreeing >= kAgreeing * changes.size()};
}

bool alters_mask(const cv::Mat& bgr, const cv::Vec3d& change, const LightCheck::Segment& segment) {
  cv::Mat restored;
  cv::divide(bgr, cv::Scalar(1 + change[0], 1 + change[1], 1 + change[2]), restored);
  const cv::Mat found = segment(bgr), without = segment(restored);
  return cv::countNonZero(found != without) > kAlteredShare * cv::countNonZero(found | without);
}

}  // namespace

void LightCheck::add(int frame, const cv::Mat& bgr, const Segment& segment) {
  cv::Mat_<cv::Vec3b> now;
  cv::resize(bgr, now, {kSamplesASide, kSamplesASide});
  if (first_.empty()) first_ = now;
  cv::Vec3d change;
  bool is_large = false;
  for (int channel = 0; channel < 3; ++channel) {
    const auto [share, is_common] = change_of(first_, now, channel);
    change[channel] = share;
    is_large = is_large || (is_common && std::abs(share) >= kLargeChange);
  }
  if (!is_large) return;
  if (cv::norm(change - tried_, cv::NORM_INF) > kNewChange || frame % kFramesBetweenTrials == 0) {
    tried_ = change;
    matters_ = alters_mask(bgr, change, segment);
  }
  if (!matters_) return;
  warnings::add_frame(frames_, frame);
  if (cv::norm(change) > cv::norm(largest_)) largest_ = change;
}

void LightCheck::report(const std::string& camera, const Warn& warn) {
  if (frames_.empty()) return;
  const auto [least, most] = std::minmax({largest_[0], largest_[1], largest_[2]});
  const bool tinted = most - least > cv::norm(largest_, cv::NORM_INF) / 2;
  warn(fmt::format(
      "the {} of camera '{}', or the light, is not the first frame's in {}: red changes by up to "
      "{:+.0f}%, green {:+.0f}% and blue {:+.0f}%. That alters its masks; check "
      "--preview, and lock the camera's settings",
      tinted ? "white balance" : "exposure", camera, warnings::frames_text(frames_),
      100 * largest_[2], 100 * largest_[1], 100 * largest_[0]));
  frames_.clear();
  largest_ = {};
}

}  // namespace meniscus::capture
