#include "meniscus/capture/placement/marker_watch.hpp"

#include <opencv2/imgproc.hpp>

namespace meniscus::capture {
namespace {

constexpr double kSteadyPx = 0.5;
constexpr std::size_t kFramesToRest = 8;
constexpr int kContrast = 30;  // grey levels; more than noise and compression make
constexpr int kFewestEdgePixels = 100;
constexpr double kMostChanged = 0.2;  // of the edges; a camera's turn spares only those along it

cv::Mat grey_of(const cv::Mat& bgr) {
  cv::Mat grey;
  cv::cvtColor(bgr, grey, cv::COLOR_BGR2GRAY);
  return grey;
}

cv::Mat changed_pixels(const cv::Mat& before, const cv::Mat& after) {
  cv::Mat difference;
  cv::absdiff(grey_of(before), grey_of(after), difference);
  return difference > kContrast / 2.0;
}

}  // namespace

MarkerWatch::MarkerWatch(const MarkerSpec& marker, LensCamera camera,
                         const std::optional<MarkerCorners>& placed_by)
    : finder_(marker), camera_(std::move(camera)), corners_(placed_by) {}

MarkerWatch::Verdict MarkerWatch::look(const cv::Mat& bgr) {
  return steady_.empty() ? look_at_rest(bgr) : look_in_motion(bgr);
}

MarkerWatch::Verdict MarkerWatch::look_at_rest(const cv::Mat& bgr) {
  if (marker_looks_the_same(bgr)) return Verdict::still;  // far cheaper than finding it
  const std::optional<MarkerCorners> seen = finder_.find_again(bgr, camera_, corners_);
  if (!seen) return Verdict::still;
  if (!corners_) corners_ = seen;
  const double shift = shift_px(*corners_, *seen, camera_);
  if (shift < kSteadyPx) bgr.copyTo(at_rest_);
  if (shift < kMarkerMovedPx) return Verdict::still;
  if (surroundings_have_stayed(bgr, *seen)) return Verdict::marker_moved;
  corners_ = seen;
  steady_ = {*seen};
  return Verdict::moved;
}

MarkerWatch::Verdict MarkerWatch::look_in_motion(const cv::Mat& bgr) {
  const std::optional<MarkerCorners> seen = finder_.find_again(bgr, camera_, corners_);
  if (!seen) return Verdict::lost;
  if (shift_px(steady_.front(), *seen, camera_) > kSteadyPx) steady_.clear();
  steady_.push_back(*seen);
  corners_ = median_corners(steady_);
  if (steady_.size() == kFramesToRest) {
    steady_.clear();
    bgr.copyTo(at_rest_);
  }
  return Verdict::moved;
}

/// A shift by one pixel changes more pixels than a side of the marker has.
bool MarkerWatch::marker_looks_the_same(const cv::Mat& bgr) const {
  if (at_rest_.empty()) return false;
  const cv::Rect box = box_around(*corners_, camera_, 0);
  return !box.empty() && cv::countNonZero(changed_pixels(at_rest_(box), bgr(box))) <
                             std::min(box.width, box.height);
}

bool MarkerWatch::surroundings_have_stayed(const cv::Mat& bgr, const MarkerCorners& seen) const {
  constexpr double kPaper = 0.25;  // the white margin, which moves with the marker
  if (at_rest_.empty()) return false;
  cv::Mat edges;
  cv::morphologyEx(grey_of(at_rest_), edges, cv::MORPH_GRADIENT, cv::Mat());
  edges = edges > kContrast;
  for (const MarkerCorners& corners : {*corners_, seen})
    edges(box_around(corners, camera_, kPaper)) = 0;
  const int count = cv::countNonZero(edges);
  return count >= kFewestEdgePixels &&
         cv::countNonZero(edges & changed_pixels(at_rest_, bgr)) < kMostChanged * count;
}

}  // namespace meniscus::capture
