#pragma once

#include <algorithm>
#include <opencv2/core/mat.hpp>

#include "meniscus/capture/description/manifest.hpp"

namespace meniscus::capture {

/// The view that the examples leave most in doubt, which is the one to paint next.
struct NextExample {
  double doubt = 0;
  int frame = 0;
  std::size_t camera = 0;
  cv::Mat view, mask;

  /// Takes the place of this one if it is more in doubt, and not of a frame that is painted.
  void consider(const NextExample& other, const std::vector<ExampleSpec>& painted) {
    if (other.doubt <= doubt || std::ranges::count(painted, other.frame, &ExampleSpec::frame) > 0) {
      return;
    }
    *this = other;
    view = view.clone();
  }
};

}  // namespace meniscus::capture
