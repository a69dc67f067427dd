#pragma once

#include <array>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "meniscus/core/scene.hpp"
#include "meniscus/warnings/frame_spans.hpp"

namespace meniscus::warnings {

/// Collects the frames whose volume should not be trusted, by cause.
class Doubts {
 public:
  /// Returns a warning for each cause that this frame has and the one before it had not.
  std::vector<std::string> note(int frame, const Liquid& liquid);
  /// A sentence for each cause, which names all its frames so far.
  std::vector<std::string> warnings() const;

 private:
  using Span = FrameSpan;
  enum Cause {
    kUnexplained,
    kSkipped,
    kSurprise,
    kInferred,
    kOverlooked,
    kCoarse,
    kFewPixels,
    kCovered,
    kLeftOut,
    kCauses
  };

  std::string sentence(Cause cause, const std::vector<Span>& spans) const;

  std::array<std::vector<Span>, kCauses> spans_;
  std::optional<Span> unseen_;  // the latest frames with room that no camera has seen into
  int last_frame_ = -1;
  double worst_ = 0;
  bool has_seen_liquid_ = false;
};

}  // namespace meniscus::warnings
