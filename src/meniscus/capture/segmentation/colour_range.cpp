#include "meniscus/capture/segmentation/colour_range.hpp"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <utility>

namespace meniscus::capture {
namespace {

constexpr int kLargestHue = 180;
constexpr double kPalest = 1.0 / 3;  // of the range's least saturation; any less has no sure hue
// The widest fringe, as a share of the view's longer side: 3 mm where a glass fills half of it.
constexpr double kWidestFringe = 1.0 / 120;
constexpr int kFewestFringePixels = 4;

cv::Mat in_range(const cv::Mat& hsv, const SegmentationSpec& spec, double least_saturation) {
  const auto &low = spec.hsv_min, &high = spec.hsv_max;
  const auto hues = [&](double from, double to) {
    cv::Mat mask;
    cv::inRange(hsv, cv::Scalar(from, least_saturation, low[2]), cv::Scalar(to, high[1], high[2]),
                mask);
    return mask;
  };
  if (low[0] <= high[0]) return hues(low[0], high[0]);
  return hues(low[0], kLargestHue) | hues(0, high[0]);
}

/// Liquid is paler where a ray crosses less of it, as at a pool's far edge, so a colour range ends
/// short of the level. This follows the falling saturation outwards. It stops at anything that is
/// evenly pale, such as a hand or foam, and leaves a sharp edge where it is.
void add_fringe(const cv::Mat& hsv, const SegmentationSpec& spec, int reach, cv::Mat mask) {
  const cv::Mat_<uchar> is_pale = in_range(hsv, spec, kPalest * spec.hsv_min[1]);
  cv::Mat_<uchar> saturation, grown = mask.clone(), inner;
  cv::extractChannel(hsv, saturation, 1);
  cv::blur(saturation, saturation, {3, 3});  // video has one colour for two pixels each way
  const double least_fall = spec.hsv_min[1] / 2.0 / reach;

  std::vector<cv::Point> front, next;
  cv::erode(mask, inner, cv::Mat());
  cv::findNonZero(mask ^ inner, front);
  for (int step = 0; step < reach; ++step) {
    for (const cv::Point from : front) {
      for (int k = 0; k < 9; ++k) {
        const cv::Point ahead(k % 3 - 1, k / 3 - 1), to = from + ahead, beyond = to + ahead;
        if (!cv::Rect({}, mask.size()).contains(beyond) || grown(to) || !is_pale(to)) continue;
        const int fall =
            std::min(saturation(from) - saturation(to), saturation(to) - saturation(beyond));
        if (fall <= least_fall) continue;
        grown(to) = 255;
        next.push_back(to);
      }
    }
    front = std::exchange(next, {});
  }
  cv::erode(grown, inner, cv::Mat());  // the last pixel is the blur that any edge has
  mask |= inner;
}

}  // namespace

cv::Mat find_colour(const cv::Mat& bgr, cv::Rect part, const SegmentationSpec& spec) {
  cv::Mat hsv;
  cv::cvtColor(bgr(part), hsv, cv::COLOR_BGR2HSV);
  cv::Mat mask = in_range(hsv, spec, spec.hsv_min[1]);
  const cv::Rect liquid = cv::boundingRect(mask);
  if (liquid.empty()) return mask;
  const int reach =
      std::max(cvRound(kWidestFringe * std::max(bgr.cols, bgr.rows)), kFewestFringePixels);
  const cv::Point margin(reach + 2, reach + 2);
  const cv::Rect around =
      cv::Rect(liquid.tl() - margin, liquid.br() + margin) & cv::Rect({}, mask.size());
  add_fringe(hsv(around), spec, reach, mask(around));
  return mask;
}

}  // namespace meniscus::capture
