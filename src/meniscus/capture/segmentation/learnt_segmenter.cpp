#include "meniscus/capture/segmentation/learnt_segmenter.hpp"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "meniscus/core/error.hpp"

namespace meniscus::capture {
namespace {

constexpr int kTrees = 24, kTrialTrees = 8;
constexpr int kSamplesOfAKind = 4000;  // over all lessons; more only costs time
constexpr int kNearLiquid = 8;         // shrunk pixels: the vessel's wall, and the rim of the level
constexpr double kVoteBlur = 1;        // shrunk pixels
constexpr float kDoubtfulFrom = 0.25, kDoubtfulTo = 0.75;

/// One view to learn from, and the right answers.
struct Lesson {
  PixelFeatures features;
  cv::Mat liquid, dry;
};

/// Every second pixel is judged, and those between only where their neighbours do not all agree.
cv::Mat_<float> votes_of(const Forest& forest, const PixelFeatures& features) {
  cv::Mat_<float> votes(features.size());
  const int last_x = (votes.cols - 1) & ~1, last_y = (votes.rows - 1) & ~1;
  for (const bool between : {false, true}) {
    cv::parallel_for_({0, votes.rows}, [&](const cv::Range& rows) {
      std::array<float, PixelFeatures::kMost> numbers{};
      for (int y = rows.start; y < rows.end; ++y) {
        for (int x = 0; x < votes.cols; ++x) {
          if (((x | y) & 1) != between) continue;
          if (between) {
            const int left = x & ~1, right = std::min((x + 1) & ~1, last_x);
            const int top = y & ~1, bottom = std::min((y + 1) & ~1, last_y);
            const float sum =
                votes(top, left) + votes(top, right) + votes(bottom, left) + votes(bottom, right);
            votes(y, x) = sum / 4;
            if (sum == 0 || sum == 4) continue;
          }
          features.read({x, y}, numbers.data());
          votes(y, x) = forest.vote(numbers.data());
        }
      }
    });
  }
  return votes;
}

class Samples {
 public:
  /// Up to `count` of the pixels in `where`.
  void draw(const PixelFeatures& features, const cv::Mat& where, int label, int count) {
    std::vector<cv::Point> pixels;
    cv::findNonZero(where, pixels);
    cv::Mat_<float> row(1, features.count());
    for (int left = static_cast<int>(pixels.size()); left > 0 && count > 0; --count) {
      cv::Point& drawn = pixels[chance_.uniform(0, left)];
      features.read(drawn, row[0]);
      drawn = pixels[--left];
      rows_.push_back(row);
      labels_.push_back(label);
    }
  }

  Forest grow(int trees) const { return {rows_, labels_, trees}; }

 private:
  cv::RNG chance_;
  cv::Mat rows_;
  std::vector<int> labels_;
};

/// Most of a picture is easy, so the samples favour what is near any example's liquid, and then
/// what a trial forest gets wrong.
Forest learn(const std::vector<Lesson>& lessons) {
  const int share = std::max(kSamplesOfAKind / static_cast<int>(lessons.size()), 1);
  Samples samples;
  for (const Lesson& lesson : lessons) {
    cv::Mat near = lesson.liquid.clone();
    for (const Lesson& other : lessons) {
      if (other.liquid.size() == near.size()) near |= other.liquid;
    }
    cv::dilate(near, near, cv::Mat(), {-1, -1}, kNearLiquid);
    samples.draw(lesson.features, lesson.liquid, 1, 2 * share);
    samples.draw(lesson.features, lesson.dry & near, 0, share);
    samples.draw(lesson.features, lesson.dry & ~near, 0, share);
  }
  const Forest trial = samples.grow(kTrialTrees);
  for (const Lesson& lesson : lessons) {
    const cv::Mat votes = votes_of(trial, lesson.features);
    samples.draw(lesson.features, lesson.liquid & (votes < kDoubtfulTo), 1, share / 2);
    samples.draw(lesson.features, lesson.dry & (votes > kDoubtfulFrom), 0, share / 2);
  }
  return samples.grow(kTrees);
}

}  // namespace

LearntSegmenter::LearntSegmenter(const std::vector<Example>& examples) {
  for (const Example& example : examples) {
    Look look(example.bgr);
    cv::Mat liquid, dry;
    cv::resize(example.liquid, liquid, look.size(), 0, 0, cv::INTER_AREA);
    cv::resize(example.dry, dry, look.size(), 0, 0, cv::INTER_AREA);
    painted_.push_back({example.camera, std::move(look), liquid > dry, dry > liquid});
  }
  if (std::ranges::none_of(painted_, [](auto& one) { return cv::countNonZero(one.liquid); })) {
    throw InputError("the liquid in the examples is too thin to learn from; paint a wider part");
  }
  learn_looks();
  std::ranges::stable_sort(painted_, {}, [](const Painted& one) { return cv::sum(one.filled)[0]; });
  learn_changes();
}

void LearntSegmenter::learn_looks() {
  std::vector<Lesson> lessons;
  lessons.reserve(painted_.size());
  for (const Painted& one : painted_) {
    lessons.push_back({PixelFeatures(one.look), one.liquid, one.dry});
  }
  by_look_ = learn(lessons);
  for (Painted& one : painted_) {
    one.filled = votes_of(*by_look_, PixelFeatures(one.look));
    if (cv::countNonZero(one.liquid) == 0) one.filled = 0;
    one.filled.setTo(1, one.liquid);
    one.filled.setTo(0, one.dry);
  }
}

void LearntSegmenter::learn_changes() {
  std::vector<Lesson> lessons;
  bool has_liquid = false, has_dry = false;
  for (const Painted& one : painted_) {
    for (const Painted* other : references(one.camera, one.look.size())) {
      if (other == &one) continue;
      lessons.push_back({{one.look, other->look, other->filled}, one.liquid, one.dry});
      has_liquid = has_liquid || cv::countNonZero(one.liquid) > 0;
      has_dry = has_dry || cv::countNonZero(one.dry) > 0;
    }
  }
  if (has_liquid && has_dry) by_change_ = learn(lessons);
}

std::vector<const LearntSegmenter::Painted*> LearntSegmenter::references(std::size_t camera,
                                                                         cv::Size size) const {
  std::vector<const Painted*> own;
  for (const Painted& one : painted_) {
    if (one.camera == camera && one.look.size() == size) own.push_back(&one);
  }
  if (own.size() < 2) return {};
  if (own.size() > 3) return {own.front(), own[own.size() / 2], own.back()};
  return own;
}

LearntSegmenter::Finding LearntSegmenter::find(const cv::Mat& bgr, std::size_t camera) const {
  const Look look(bgr);
  const std::vector<const Painted*> others = references(camera, look.size());
  cv::Mat votes = cv::Mat::zeros(look.size(), CV_32F);
  if (by_change_ && !others.empty()) {
    for (const Painted* other : others) {
      votes += votes_of(*by_change_, {look, other->look, other->filled}) / std::ssize(others);
    }
  } else {
    votes = votes_of(*by_look_, PixelFeatures(look));
  }
  cv::GaussianBlur(votes, votes, {}, kVoteBlur);
  const int doubtful = cv::countNonZero((votes > kDoubtfulFrom) & (votes < kDoubtfulTo));
  cv::Mat full;
  votes.convertTo(full, CV_8U, 255);
  cv::resize(full, full, bgr.size());
  return {full > 127, doubtful / static_cast<double>(votes.total())};
}

}  // namespace meniscus::capture
