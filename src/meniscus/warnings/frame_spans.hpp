#pragma once

#include <string>
#include <utility>
#include <vector>

namespace meniscus::warnings {

using FrameSpan = std::pair<int, int>;  ///< The first and the last frame.

/// Such as "frame 3" or "frames 3, 7 to 9".
std::string frames_text(const std::vector<FrameSpan>& spans);

}  // namespace meniscus::warnings
