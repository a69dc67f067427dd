#include "meniscus/capture/pool_fit/silhouette.hpp"

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace meniscus::capture {
namespace {

constexpr int kSmoothing = 2;         // contour pixels on each side that place a point
constexpr int kTangentReach = 7;      // and that give its direction, to about 3°
constexpr int kShortestContour = 40;  // pixels; a shorter one has no shape to speak of
constexpr double kDropShare = 0.03;   // of the largest body's area
constexpr int kEdgeClearance = 3;     // pixels between a point and what is unseen

using Contour = std::vector<cv::Point>;

/// `sense` is the sign of the contour's area.
OutlinePoint point_on(const Contour& contour, int index, double sense) {
  const auto mean_around = [&](int middle) {
    cv::Point sum;
    for (int i = middle - kSmoothing; i <= middle + kSmoothing; ++i) {
      sum += contour[(i + contour.size()) % contour.size()];
    }
    return cv::Point2d(sum) / (2 * kSmoothing + 1);
  };
  const cv::Point2d along = mean_around(index + kTangentReach) - mean_around(index - kTangentReach);
  const cv::Point2d outwards =
      cv::Point2d(along.y, -along.x) * (sense / std::max(cv::norm(along), 1e-9));
  // A contour runs through the last pixels inside, which are this far from the edge on average.
  const double inset = std::max(std::abs(outwards.x), std::abs(outwards.y)) / 2;
  return {mean_around(index) + outwards * inset, outwards};
}

}  // namespace

Silhouette::Silhouette(const Mask& mask, cv::Mat seen) : seen_(std::move(seen)) {
  if (mask.empty()) {  // a dropped frame shows nothing
    seen_ = cv::Mat();
    return;
  }
  const cv::Mat whole = cv::Mat(mask.pixels).reshape(1, mask.height);
  box_ = cv::boundingRect(whole);
  if (!box_.empty()) crop_ = whole(box_).clone();
}

bool Silhouette::is_disregarded(cv::Point2f pixel) const {
  return std::ranges::any_of(disregarded_, [&](const std::vector<cv::Point2f>& polygon) {
    return cv::pointPolygonTest(polygon, pixel, false) >= 0;
  });
}

bool Silhouette::is_seen(cv::Point pixel) const {
  return cv::Rect({}, seen_.size()).contains(pixel) && seen_.at<std::uint8_t>(pixel) != 0 &&
         !is_disregarded(pixel);
}

bool Silhouette::is_liquid(cv::Point pixel) const {
  return box_.contains(pixel) && crop_.at<std::uint8_t>(pixel - box_.tl()) != 0;
}

cv::Point2d Silhouette::centre() const {
  const cv::Moments moments = cv::moments(crop_, true);
  return cv::Point2d(moments.m10, moments.m01) / moments.m00 + cv::Point2d(box_.tl());
}

std::vector<OutlinePoint> Silhouette::outline(int count) const {
  if (empty()) return {};
  std::vector<Contour> contours;
  cv::findContours(crop_, contours, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_NONE);
  double largest = 0;
  for (const Contour& contour : contours) largest = std::max(largest, cv::contourArea(contour));
  std::erase_if(contours, [&](const Contour& contour) {
    return contour.size() < kShortestContour || cv::contourArea(contour) < kDropShare * largest;
  });
  double length = 0;
  for (const Contour& contour : contours) length += static_cast<double>(contour.size());

  std::vector<OutlinePoint> points;
  for (const Contour& contour : contours) {
    const double area = cv::contourArea(contour, true);
    // A disc's radius, or a band's width. A part that is thinner than this is a stream.
    const double thick = 2 * std::abs(area) / cv::arcLength(contour, true);
    const int stride = std::max(1, cvRound(length / count));
    for (int i = stride / 2; i < std::ssize(contour); i += stride) {
      OutlinePoint point = point_on(contour, i, area > 0 ? 1 : -1);
      const cv::Point2f behind = point.at - point.outwards * (1.2 * thick);
      if (cv::pointPolygonTest(contour, behind, false) < 0) continue;
      point.at += cv::Point2d(box_.tl());
      if (is_seen(point.at + point.outwards * kEdgeClearance)) points.push_back(point);
    }
  }
  return points;
}

}  // namespace meniscus::capture
