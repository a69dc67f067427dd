#pragma once

#include <array>
#include <optional>
#include <vector>

namespace meniscus::capture {

/// Finds that one of two cameras started later. Both see the liquid between the same two planes
/// through their baseline, so those planes' angles must change at the same frames.
class SyncCheck {
 public:
  using Angles = std::array<double, 2>;  ///< In pixels.

  /// Nothing for a camera that sees no liquid. Only the first minutes are kept.
  void add(const std::optional<Angles>& first, const std::optional<Angles>& second);
  /// By how many frames the second camera started late, if the masks clearly say so.
  std::optional<int> lag() const;

 private:
  struct Agreement {
    double correlation = 0;  // of the changes from frame to frame
    double miss = 0;         // the mean, in pixels
  };
  Agreement agreement_at(int lag) const;

  std::vector<std::optional<Angles>> first_, second_;
};

}  // namespace meniscus::capture
