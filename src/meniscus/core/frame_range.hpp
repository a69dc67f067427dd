#pragma once

#include <optional>
#include <string>

namespace meniscus {

/// The half-open range "A:B". Either end may be left out.
struct FrameRange {
  int begin = 0;
  std::optional<int> end;

  /// An empty text means all frames. Throws InputError.
  static FrameRange parse(const std::string& text);
  /// Where the range ends in a sequence of `count` frames. Throws InputError if it starts past it.
  int end_within(int count) const;
};

}  // namespace meniscus
