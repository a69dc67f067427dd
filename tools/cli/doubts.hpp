#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "meniscus/core/scene.hpp"

namespace meniscus::cli {

/// Collects the frames whose masks a method could not explain.
class Doubts {
 public:
  void note(int frame, const Liquid& liquid);
  /// A sentence that names them, if there are any.
  std::optional<std::string> warning() const;

 private:
  std::vector<std::pair<int, int>> spans_;  // first and last
  double worst_ = 0;
};

}  // namespace meniscus::cli
