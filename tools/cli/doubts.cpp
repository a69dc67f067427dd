#include "tools/cli/doubts.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace meniscus::cli {
namespace {

// Splashes and ragged masks stay under this.
constexpr double kMostUnexplained = 0.2;
constexpr std::size_t kMostSpansNamed = 12;

}  // namespace

void Doubts::note(int frame, const Liquid& liquid) {
  if (!(liquid.unexplained > kMostUnexplained)) return;
  worst_ = std::max(worst_, liquid.unexplained);
  if (spans_.empty() || spans_.back().second != frame - 1) spans_.emplace_back(frame, frame);
  spans_.back().second = frame;
}

std::optional<std::string> Doubts::warning() const {
  if (spans_.empty()) return std::nullopt;
  std::string frames;
  for (std::size_t k = 0; k < std::min(spans_.size(), kMostSpansNamed); ++k) {
    const auto [first, last] = spans_[k];
    frames += fmt::format("{}{}", k == 0 ? "" : ", ", first);
    if (last > first) frames += fmt::format(" to {}", last);
  }
  if (spans_.size() > kMostSpansNamed) frames += " and more (see frames/unexplained in the run)";
  const bool is_one = spans_.size() == 1 && spans_[0].first == spans_[0].second;
  return fmt::format(
      "no liquid explains the masks of frame{} {}: up to {:.0f}% is left over, so do not trust the "
      "volume there. Check those masks, the calibration and the containers' poses",
      is_one ? "" : "s", frames, 100 * worst_);
}

}  // namespace meniscus::cli
