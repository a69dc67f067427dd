#include "meniscus/warnings/frame_spans.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace meniscus::warnings {
namespace {

constexpr std::size_t kMostSpansNamed = 12;

}  // namespace

void FrameSpans::add(int frame) {
  if (spans_.empty() || spans_.back().second < frame - 1) spans_.emplace_back(frame, frame);
  spans_.back().second = frame;
}

std::string FrameSpans::text(const std::string& more) const {
  const bool is_one = spans_.size() == 1 && spans_[0].first == spans_[0].second;
  std::string words = is_one ? "frame" : "frames";
  for (std::size_t k = 0; k < std::min(spans_.size(), kMostSpansNamed); ++k) {
    const auto [first, last] = spans_[k];
    words += fmt::format("{} {}", k == 0 ? "" : ",", first);
    if (last > first) words += fmt::format(" to {}", last);
  }
  return spans_.size() > kMostSpansNamed ? words + " and " + more : words;
}

}  // namespace meniscus::warnings
