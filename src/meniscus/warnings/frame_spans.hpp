#pragma once

#include <string>
#include <utility>
#include <vector>

namespace meniscus::warnings {

/// The frames that a warning is about.
class FrameSpans {
 public:
  /// `frame` is not before the last.
  void add(int frame);
  bool empty() const { return spans_.empty(); }
  /// Such as "frame 3" or "frames 3, 7 to 9". `more` stands for those that are too many to name.
  std::string text(const std::string& more = "more") const;

 private:
  std::vector<std::pair<int, int>> spans_;  // first and last
};

}  // namespace meniscus::warnings
