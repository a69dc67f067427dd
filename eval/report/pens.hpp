#pragma once

#include <string>
#include <vector>

namespace meniscus::report {

struct Pen {
  std::string colour;
  bool dashed = false;

  /// As attributes of a path.
  std::string stroke(double width = 1.6) const;
};

/// A built-in method has the same pen in every study, and any other in every chart of its study.
Pen pen_of(const std::string& method, const std::vector<std::string>& methods);

}  // namespace meniscus::report
