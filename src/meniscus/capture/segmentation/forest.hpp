#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

namespace meniscus::capture {

/// A random forest for two classes. OpenCV grows it; its trees are kept here in one array, which is
/// many times faster to walk, and lets a clear vote stop early.
class Forest {
 public:
  /// `samples` has a row of floats for each of `labels`, which are 0 or 1. The same samples give
  /// the same forest.
  Forest(const cv::Mat& samples, const std::vector<int>& labels, int trees);

  /// The share of the trees that say 1.
  float vote(const float* features) const;

 private:
  struct Node {
    int feature = -1;  // none in a leaf
    float value = 0;   // the split's threshold, or the leaf's class
    int below = 0, above = 0;
  };

  std::vector<Node> nodes_;
  std::vector<int> roots_;
};

}  // namespace meniscus::capture
