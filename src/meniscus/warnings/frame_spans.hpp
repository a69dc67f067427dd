#pragma once

#include <string>
#include <utility>
#include <vector>

namespace meniscus::warnings {

using FrameSpan = std::pair<int, int>;  ///< The first and the last frame.

/// `frame` is not before those that `spans` has.
inline void add_frame(std::vector<FrameSpan>& spans, int frame) {
  if (spans.empty() || spans.back().second < frame - 1) spans.emplace_back(frame, frame);
  spans.back().second = frame;
}

/// Such as "frame 3" or "frames 3, 7 to 9".
std::string frames_text(const std::vector<FrameSpan>& spans);

}  // namespace meniscus::warnings
