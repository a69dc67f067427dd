#pragma once

#include <opencv2/core/mat.hpp>

#include "meniscus/capture/description/manifest.hpp"

namespace meniscus::capture {

/// A view that the user has painted. A pixel in neither mask says nothing.
struct Example {
  std::size_t camera = 0;
  cv::Mat bgr, liquid, dry;
};

/// The capture's examples, with their frames from its video. Throws InputError if one cannot be
/// read, or if together they do not show both liquid and what is not.
std::vector<Example> load_examples(const Manifest& manifest);

/// One camera's view of a frame, as an example's mask must cover it. `camera` is a name, or empty
/// for the first. Throws InputError.
cv::Mat view_to_paint(const Manifest& manifest, int frame, const std::string& camera);

}  // namespace meniscus::capture
