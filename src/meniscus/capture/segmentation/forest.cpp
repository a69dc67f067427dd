#include "meniscus/capture/segmentation/forest.hpp"

#include <opencv2/ml.hpp>

namespace meniscus::capture {
namespace {

constexpr int kDepth = 14;
constexpr int kFewestToSplit = 8;
constexpr int kUnanimous = 6;  // trees that agree settle a vote
constexpr int kParts = 4;      // are grown side by side; fixed, so that cores change no result

}  // namespace

Forest::Forest(const cv::Mat& samples, const std::vector<int>& labels, int trees) {
  std::vector<cv::Ptr<cv::ml::RTrees>> parts(kParts);
  cv::parallel_for_({0, kParts}, [&](const cv::Range& range) {
    for (int i = range.start; i < range.end; ++i) {
      cv::theRNG() = cv::RNG(i + 1);
      parts[i] = cv::ml::RTrees::create();
      parts[i]->setMaxDepth(kDepth);
      parts[i]->setMinSampleCount(kFewestToSplit);
      parts[i]->setTermCriteria({cv::TermCriteria::COUNT, trees / kParts, 0});
      parts[i]->train(samples, cv::ml::ROW_SAMPLE, cv::Mat(labels));
    }
  });
  for (const cv::Ptr<cv::ml::RTrees>& part : parts) {
    const auto first = static_cast<int>(nodes_.size());
    for (const int root : part->getRoots()) roots_.push_back(first + root);
    for (const cv::ml::DTrees::Node& node : part->getNodes()) {
      if (node.split < 0) {
        nodes_.push_back({.value = static_cast<float>(node.value)});
        continue;
      }
      const cv::ml::DTrees::Split& split = part->getSplits()[node.split];
      nodes_.push_back({split.varIdx, split.c, first + node.left, first + node.right});
    }
  }
}

float Forest::vote(const float* features) const {
  float ayes = 0;
  int asked = 0;
  for (const int root : roots_) {
    const Node* node = &nodes_[root];
    while (node->feature >= 0) {
      node = &nodes_[features[node->feature] <= node->value ? node->below : node->above];
    }
    ayes += node->value;
    if (++asked == kUnanimous && (ayes == 0 || ayes == kUnanimous)) break;
  }
  return ayes / static_cast<float>(asked);
}

}  // namespace meniscus::capture
