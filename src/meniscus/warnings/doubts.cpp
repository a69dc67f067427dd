#include "meniscus/warnings/doubts.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace meniscus::warnings {
namespace {

// Splashes and ragged masks stay under this.
constexpr double kMostUnexplained = 0.2;

}  // namespace

std::vector<std::string> Doubts::note(int frame, const Liquid& liquid) {
  std::vector<std::string> fresh;
  const auto add = [&](Cause cause, Span span) {
    std::vector<Span>& spans = spans_[cause];
    if (!spans.empty() && spans.back().second == last_frame_) {
      spans.back().second = span.second;
      return;
    }
    spans.push_back(span);
    fresh.push_back(sentence(cause, {span}));
  };
  const auto has = [&](std::uint32_t bit) { return (liquid.doubts & bit) != 0; };
  if (liquid.unexplained > kMostUnexplained) {
    worst_ = std::max(worst_, liquid.unexplained);
    add(kUnexplained, {frame, frame});
  }
  if (has(doubt::kMasksSkipped)) add(kSkipped, {frame, frame});
  if (has(doubt::kSurprise)) add(kSurprise, {frame, frame});
  if (has(doubt::kInferred)) add(kInferred, {frame, frame});
  if (has(doubt::kCoarse)) add(kCoarse, {frame, frame});
  if (has(doubt::kCovered)) add(kCovered, {frame, frame});
  if (has(doubt::kLeftOut)) add(kLeftOut, {frame, frame});
  if (has(doubt::kFewPixels)) add(kFewPixels, {frame, frame});

  // An opaque vessel that is taken to be empty most often is. It was not if its level surprises.
  if (unseen_ && has(doubt::kSurprise)) add(kOverlooked, *std::exchange(unseen_, std::nullopt));
  if (has(doubt::kUnseenRoom)) {
    unseen_ = {unseen_ ? unseen_->first : frame, frame};
  } else {
    unseen_.reset();
  }
  has_seen_liquid_ |= liquid.volume_ml > 0;
  last_frame_ = frame;
  return fresh;
}

std::vector<std::string> Doubts::warnings() const {
  std::vector<std::string> all;
  for (int cause = 0; cause < kCauses; ++cause) {
    if (!spans_[cause].empty()) all.push_back(sentence(static_cast<Cause>(cause), spans_[cause]));
  }
  if (unseen_ && !has_seen_liquid_) all.push_back(sentence(kOverlooked, {*unseen_}));
  return all;
}

std::string Doubts::sentence(Cause cause, const std::vector<Span>& spans) const {
  const std::string frames = frames_text(spans);
  switch (cause) {
    case kUnexplained:
      return fmt::format(
          "no liquid explains the masks of {}: up to {:.0f}% is left over, so do not trust the "
          "volume there. Check those masks, the calibration and the containers' poses",
          frames, 100 * worst_);
    case kSkipped:
      return "the masks of " + frames +
             " are noise or suddenly blank, and were skipped; the volume there is carried on";
    case kSurprise:
      return "the masks of " + frames +
             " contradict the frames before, so do not trust the volume there";
    case kInferred:
      return "no level shows in " + frames +
             ", so the volume there is only inferred; go by its range";
    case kOverlooked:
      return "no camera sees a container's floor in " + frames +
             ", so it may have held more than is stated there";
    case kCoarse:
      return "interaction_radius (h) is too coarse for the vessel in " + frames +
             ": the pool is under 4h wide, so its particles are poor and its volume may be off. "
             "Use a smaller h";
    case kCovered:
      return "the masks of " + frames +
             " show no true level: a hand or foam may hide it, or another glass may show through. "
             "The volume there is uncertain";
    case kLeftOut:
      return "the masks of " + frames +
             " have wet pixels that no container holds and that do not fall, such as a reflection "
             "or another glass. They were left out";
    default:
      return "the pool is only a few pixels deep in " + frames +
             ", so its volume is rough; go by its range, or bring a camera closer";
  }
}

}  // namespace meniscus::warnings
