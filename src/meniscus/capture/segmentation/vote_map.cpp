#include "meniscus/capture/segmentation/vote_map.hpp"

#include <algorithm>
#include <vector>

namespace meniscus::capture {
namespace {

// One place in eight is probed, which is a probe in 32 pixels: finer than the least speck that is
// kept. Each row's probes are shifted, so that no upright stream passes between them.
constexpr int kProbeSpacing = 8, kProbeShift = 3;

/// The votes at even rows and columns; 0 where none was asked for.
cv::Mat_<float> search_lattice(cv::Size size, int spacing,
                               const std::function<float(cv::Point)>& vote) {
  const cv::Rect lattice(0, 0, (size.width + 1) / 2, (size.height + 1) / 2);
  cv::Mat_<float> votes(lattice.size(), 0);
  cv::Mat_<uchar> is_asked(lattice.size(), 0);
  std::vector<cv::Point> wet;
  const auto ask = [&](cv::Point place) {
    if (!lattice.contains(place) || is_asked(place)) return;
    is_asked(place) = 1;
    votes(place) = vote(2 * place);
    if (votes(place) > kDoubtfulFrom) wet.push_back(place);
  };
  for (int y = 0; y < lattice.height; ++y) {
    for (int x = y * kProbeShift % spacing; x < lattice.width; x += spacing) ask({x, y});
  }
  while (!wet.empty()) {
    const cv::Point place = wet.back();
    wet.pop_back();
    for (int k = 0; k < 9; ++k) ask(place + cv::Point(k % 3 - 1, k / 3 - 1));
  }
  return votes;
}

}  // namespace

cv::Mat_<float> map_votes(cv::Size size, Search search,
                          const std::function<float(cv::Point)>& vote) {
  const cv::Mat_<float> lattice =
      search_lattice(size, search == Search::everywhere ? 1 : kProbeSpacing, vote);
  cv::Mat_<float> votes(size, 0);
  for (int top = 0; top < lattice.rows; ++top) {
    const float *upper = lattice[top], *lower = lattice[std::min(top + 1, lattice.rows - 1)];
    for (int left = 0; left < lattice.cols; ++left) {
      const int right = std::min(left + 1, lattice.cols - 1);
      if (upper[left] + upper[right] + lower[left] + lower[right] == 0) continue;
      for (int k = 0; k < 4; ++k) {
        const cv::Point pixel(2 * left + k % 2, 2 * top + k / 2);
        if (pixel.x == size.width || pixel.y == size.height) continue;
        const int far = k % 2 == 0 ? left : right;
        const float* row = k / 2 == 0 ? upper : lower;
        const auto [least, most] = std::minmax({upper[left], upper[far], row[left], row[far]});
        const bool is_on_outline = least < 0.5F && most > 0.5F;
        votes(pixel) =
            is_on_outline ? vote(pixel) : (upper[left] + upper[far] + row[left] + row[far]) / 4;
      }
    }
  }
  return votes;
}

}  // namespace meniscus::capture
