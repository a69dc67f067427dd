#include "meniscus/capture/footage/masks/colour_map.hpp"

#include <algorithm>
#include <numeric>
#include <opencv2/imgproc.hpp>

namespace meniscus::capture {
namespace {

constexpr double kMeanMiss = 16;  // in 8-bit colour: libraries differ a little, and JPEG adds to it
constexpr int kDark = 32;
constexpr int kLowEnd = 64, kHighEnd = 192;

int squared_distance(const cv::Vec3b& a, const cv::Vec3b& b) {
  const cv::Vec3i difference = cv::Vec3i(a) - cv::Vec3i(b);
  return difference.dot(difference);
}

int cell_of(const cv::Vec3b& bgr) { return bgr[0] >> 3 << 10 | bgr[1] >> 3 << 5 | bgr[2] >> 3; }

}  // namespace

ColourMap::ColourMap(int opencv_map) {
  cv::Mat_<std::uint8_t> ramp(1, 256);
  std::iota(ramp.begin(), ramp.end(), 0);
  cv::Mat scale;
  cv::applyColorMap(ramp, scale, opencv_map);
  scale_ = scale;
}

int ColourMap::nearest(const cv::Vec3b& colour) const {
  const cv::Vec3b* scale = scale_[0];
  const auto miss = [&](const cv::Vec3b& entry) { return squared_distance(entry, colour); };
  return static_cast<int>(std::ranges::min_element(scale, scale + scale_.cols, {}, miss) - scale);
}

std::optional<ColourMap> ColourMap::recognise(const std::vector<cv::Vec3b>& colours) {
  std::optional<ColourMap> best;
  double least_miss = kMeanMiss * static_cast<double>(colours.size());
  for (const int kind : {cv::COLORMAP_VIRIDIS, cv::COLORMAP_JET, cv::COLORMAP_TURBO,
                         cv::COLORMAP_PARULA, cv::COLORMAP_PLASMA, cv::COLORMAP_CIVIDIS,
                         cv::COLORMAP_INFERNO, cv::COLORMAP_MAGMA, cv::COLORMAP_HOT}) {
    ColourMap map(kind);
    double miss = 0;
    int lowest = 255, highest = 0;
    for (const cv::Vec3b& colour : colours) {
      const int value = map.nearest(colour);
      miss += std::sqrt(squared_distance(map.scale_(value), colour));
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
    // A red mask on black lies on the start of "hot".
    const bool from_black = cv::norm(map.scale_(0)) < kDark;
    if (miss >= least_miss || lowest > kLowEnd || (from_black && highest < kHighEnd)) continue;
    least_miss = miss;
    best = std::move(map);
  }
  for (int cell = 0; best && cell < 1 << 15; ++cell) {
    best->by_colour_.push_back(best->nearest(
        cv::Vec3b((cell >> 10) * 8 + 4, (cell >> 5 & 31) * 8 + 4, (cell & 31) * 8 + 4)));
  }
  return best;
}

cv::Mat ColourMap::values_of(const cv::Mat& bgr) const {
  cv::Mat values(bgr.size(), CV_8U);
  for (int y = 0; y < bgr.rows; ++y) {
    const auto* row = bgr.ptr<cv::Vec3b>(y);
    std::transform(row, row + bgr.cols, values.ptr(y),
                   [&](const cv::Vec3b& colour) { return by_colour_[cell_of(colour)]; });
  }
  return values;
}

}  // namespace meniscus::capture
