#include "meniscus/capture/segmentation/forest.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <opencv2/core.hpp>
#include <span>

namespace meniscus::capture {
namespace {

constexpr int kDepth = 14;
constexpr int kFewestToSplit = 8;
constexpr int kBins = 64;  // between a feature's extremes among a node's samples

/// One tree, grown on a bootstrap sample. Its root comes first.
class Tree {
 public:
  /// `by_feature` has a column for each of `labels`.
  Tree(const cv::Mat_<float>& by_feature, const std::vector<int>& labels, int seed)
      : by_feature_(by_feature), labels_(labels), chance_(seed), features_(by_feature.rows) {
    std::iota(features_.begin(), features_.end(), 0);
    std::vector<int> samples(labels.size());
    for (int& sample : samples) sample = chance_.uniform(0, by_feature.cols);
    std::ranges::sort(samples);  // so that memory is read in order
    grow(0, samples, 0);
  }

  const std::vector<Forest::Node>& nodes() const { return nodes_; }

 private:
  struct Split {
    int feature = 0;
    float threshold = 0;
    double purity =
        0;  // Σ count² / size over both classes and sides: the size less Gini's impurity
  };

  Split best_split(int feature, std::span<const int> samples, int ones) const {
    const float* values = by_feature_[feature];
    float least = INFINITY, most = -INFINITY;
    for (const int sample : samples) {
      least = std::min(least, values[sample]);
      most = std::max(most, values[sample]);
    }
    const float bins_a_unit = (kBins - 1) / (most - least);
    if (!std::isfinite(bins_a_unit)) return {};
    struct Bin {
      int size = 0, ones = 0;
      float least = INFINITY, most = -INFINITY;
    };
    std::array<Bin, kBins> bins;
    for (const int sample : samples) {
      const float value = values[sample];
      Bin& bin = bins[static_cast<int>((value - least) * bins_a_unit)];
      bin = {bin.size + 1, bin.ones + labels_[sample], std::min(bin.least, value),
             std::max(bin.most, value)};
    }
    const auto purity = [](double size, double of_one) {
      return (of_one * of_one + (size - of_one) * (size - of_one)) / size;
    };
    Split best;
    Bin below;
    for (const Bin& bin : bins) {
      if (bin.size == 0) continue;
      if (below.size > 0) {
        const double both =
            purity(below.size, below.ones) +
            purity(static_cast<int>(samples.size()) - below.size, ones - below.ones);
        if (both > best.purity) best = {feature, std::midpoint(below.most, bin.least), both};
      }
      below = {below.size + bin.size, below.ones + bin.ones, least, bin.most};
    }
    return best;
  }

  void grow(int node, std::span<int> samples, int depth) {
    const auto size = static_cast<int>(samples.size()), count = by_feature_.rows;
    int ones = 0;
    for (const int sample : samples) ones += labels_[sample];
    nodes_[node] = {INFINITY, node, 0, 2 * ones > size};
    if (ones == 0 || ones == size || size <= kFewestToSplit || depth == kDepth) return;
    Split best;
    for (int tried = 0; tried < cvRound(std::sqrt(count)); ++tried) {
      std::swap(features_[tried], features_[chance_.uniform(tried, count)]);
      const Split split = best_split(features_[tried], samples, ones);
      if (split.purity > best.purity) best = split;
    }
    if (best.purity == 0) return;
    const auto above = std::ranges::stable_partition(
        samples, [&](int sample) { return by_feature_(best.feature, sample) <= best.threshold; });
    const auto below = static_cast<int>(nodes_.size());
    nodes_.resize(below + 2);
    nodes_[node] = {best.threshold, below, static_cast<std::uint16_t>(best.feature)};
    grow(below, samples.first(size - above.size()), depth + 1);
    grow(below + 1, above, depth + 1);
  }

  const cv::Mat_<float>& by_feature_;
  const std::vector<int>& labels_;
  cv::RNG chance_;
  std::vector<int> features_;  // shuffled as it grows
  std::vector<Forest::Node> nodes_{1};
};

}  // namespace

Forest::Forest(const cv::Mat& samples, const std::vector<int>& labels, int groups) {
  const cv::Mat_<float> by_feature = samples.t();
  const int count = groups * kGroup;
  std::vector<std::vector<Node>> trees(count);
  cv::parallel_for_({0, count}, [&](const cv::Range& range) {
    for (int i = range.start; i < range.end; ++i)
      trees[i] = Tree(by_feature, labels, i + 1).nodes();
  });
  for (const std::vector<Node>& tree : trees) {
    roots_.push_back(static_cast<int>(nodes_.size()));
    for (const Node& node : tree) nodes_.emplace_back(node).below += roots_.back();
  }
}

float Forest::vote(const std::array<const float*, kGroup>& features) const {
  int ayes = 0, asked = 0;
  while (asked < std::ssize(roots_)) {
    std::array<int, kGroup> at{};
    std::copy_n(&roots_[asked], kGroup, at.begin());
    for (int moved = 1; moved != 0;) {
      moved = 0;
#pragma GCC unroll kGroup
      for (int k = 0; k < kGroup; ++k) {
        const Node& node = nodes_[at[k]];
        moved |= node.below ^ at[k];
        at[k] = node.below + static_cast<int>(features[k][node.feature] > node.threshold);
      }
    }
    for (const int leaf : at) ayes += nodes_[leaf].label;
    asked += kGroup;
    if (ayes == 0 || ayes == asked) break;
  }
  return static_cast<float>(ayes) / static_cast<float>(asked);
}

}  // namespace meniscus::capture
