#include "meniscus/warnings/frame_spans.hpp"

#include <fmt/core.h>

namespace meniscus::warnings {

std::string frames_text(const std::vector<FrameSpan>& spans) {
  std::string text = spans.size() == 1 && spans[0].first == spans[0].second ? "frame" : "frames";
  for (const auto& [first, last] : spans) {
    text += fmt::format("{} {}", first == spans[0].first ? "" : ",", first);
    if (last > first) text += fmt::format(" to {}", last);
  }
  return text;
}

}  // namespace meniscus::warnings
