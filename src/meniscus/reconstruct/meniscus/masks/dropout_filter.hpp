#pragma once

#include <vector>

namespace meniscus::inline tracking {

/// What a mask holds, in h².
struct MaskArea {
  float wet = 0;
  float whole = 0;  ///< 0 if the camera dropped the frame.
};

/// A segmenter that fails gives a mask that is all dry or all wet. Ignoring one that was right
/// costs little, while believing one that was wrong would wipe out the liquid.
struct DropoutFilter {
  float last_area = 0;  ///< Of the largest mask that was believed.
  int frames_doubted = 0;

  /// Which of a frame's masks to believe. `seconds` have passed since the last frame.
  std::vector<bool> believed(const std::vector<MaskArea>& areas, float seconds);
};

}  // namespace meniscus::inline tracking
