#pragma once

#include <array>
#include <cstdint>
#include <opencv2/core/mat.hpp>
#include <vector>

namespace meniscus::capture {

/// A random forest for two classes (Breiman, 2001). It splits by histograms where OpenCV's sorts,
/// and lets a clear vote stop early.
class Forest {
 public:
  /// Trees are walked side by side in groups of this many. If the first agree, that settles a vote.
  static constexpr int kGroup = 6;

  /// `samples` has a row of floats for each of `labels`, which are 0 or 1. The same samples give
  /// the same forest.
  Forest(const cv::Mat& samples, const std::vector<int>& labels, int groups);

  /// The share of the trees that say 1. The trees of a group each get their own `features`.
  float vote(const std::array<const float*, kGroup>& features) const;

  /// A leaf leads to itself, so that a walk needs no branch.
  struct Node {
    float threshold = 0;
    int below = 0;  ///< The child for features above the threshold comes next.
    std::uint16_t feature = 0, label = 0;
  };

 private:
  std::vector<Node> nodes_;
  std::vector<int> roots_;
};

}  // namespace meniscus::capture
