#include "meniscus/capture/segmentation/learnt_segmenter.hpp"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "meniscus/capture/segmentation/vote_map.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus::capture {
namespace {

constexpr int kGroups = 4, kTrialGroups = 2;  // of trees
constexpr int kSamplesOfAKind = 4000;         // over all lessons; more only costs time
constexpr int kNearLiquid = 8;   // shrunk pixels: the vessel's wall, and the rim of the level
constexpr double kVoteBlur = 1;  // shrunk pixels
constexpr double kWholeSearchPeriod = 0.25;  // s: the longest that new liquid elsewhere goes unseen
constexpr int kFocusMargin =
    16;  // shrunk pixels: the reach of the widest blur, and a frame's motion

/// It starts at even pixels, so that the same ones are judged as in the whole.
cv::Rect part_around(cv::Rect liquid, int margin, cv::Size size) {
  const cv::Point first((liquid.x - margin) & ~1, (liquid.y - margin) & ~1);
  return cv::Rect(first, liquid.br() + cv::Point(margin, margin)) & cv::Rect({}, size);
}

/// One view to learn from, and the right answers.
struct Lesson {
  PixelFeatures features;
  cv::Mat liquid, dry;
};

/// `views` are one view beside different examples, which the trees take in turn.
cv::Mat_<float> votes_of(const Forest& forest, const std::vector<PixelFeatures>& views,
                         Search search) {
  std::vector<std::array<float, PixelFeatures::kMost>> numbers(views.size());
  std::array<const float*, Forest::kGroup> by_tree{};
  for (int k = 0; k < Forest::kGroup; ++k) by_tree[k] = numbers[k % views.size()].data();
  return map_votes(views[0].size(), search, [&](cv::Point pixel) {
    views[0].read_own(pixel, numbers[0].data());
    for (std::size_t v = 0; v < views.size(); ++v) {
      if (v > 0) numbers[v] = numbers[0];
      views[v].read_change(pixel, numbers[v].data());
    }
    return forest.vote(by_tree);
  });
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
      features.read_own(drawn, row[0]);
      features.read_change(drawn, row[0]);
      drawn = pixels[--left];
      rows_.push_back(row);
      labels_.push_back(label);
    }
  }

  Forest grow(int groups) const { return {rows_, labels_, groups}; }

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
  const Forest trial = samples.grow(kTrialGroups);
  for (const Lesson& lesson : lessons) {
    const cv::Mat votes = votes_of(trial, {lesson.features}, Search::everywhere);
    samples.draw(lesson.features, lesson.liquid & (votes < kDoubtfulTo), 1, share / 2);
    samples.draw(lesson.features, lesson.dry & (votes > kDoubtfulFrom), 0, share / 2);
  }
  return samples.grow(kGroups);
}

}  // namespace

LearntSegmenter::LearntSegmenter(const std::vector<Example>& examples) {
  for (const Example& example : examples) {
    const cv::Mat small = shrunk(example.bgr);
    const cv::Mat liquid = shrunk(example.liquid), dry = shrunk(example.dry);
    painted_.push_back({example.camera, {small, {{}, small.size()}}, liquid > dry, dry > liquid});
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
    one.filled = votes_of(*by_look_, {PixelFeatures(one.look)}, Search::everywhere);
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

cv::Mat LearntSegmenter::votes_in(const cv::Mat& small, cv::Rect part, std::size_t camera) const {
  const Look look(small, part);
  std::vector<PixelFeatures> views;
  for (const Painted* other : references(camera, small.size())) {
    if (by_change_) views.emplace_back(look, other->look, other->filled);
  }
  const cv::Mat sharp = by_change_ && !views.empty()
                            ? votes_of(*by_change_, views, Search::from_probes)
                            : votes_of(*by_look_, {PixelFeatures(look)}, Search::from_probes);
  cv::Mat votes = cv::Mat::zeros(small.size(), CV_32F);
  cv::GaussianBlur(sharp, votes(part), {}, kVoteBlur);
  return votes;
}

LearntSegmenter::Finding LearntSegmenter::find(const cv::Mat& bgr, std::size_t camera,
                                               std::optional<double> time) {
  const cv::Mat small = shrunk(bgr);
  Focus none;
  Focus& focus = time ? focus_[camera] : none;
  cv::Mat votes;
  const auto search = [&](cv::Rect part) {
    votes = votes_in(small, part, camera);
    focus.liquid = cv::boundingRect(votes > 0.5);
    const cv::Rect needed = part_around(focus.liquid, kFocusMargin / 4, small.size());
    return !focus.liquid.empty() && (needed & part) == needed;
  };
  const double since_whole = time.value_or(0) - focus.whole_time;
  const bool may_focus =
      !focus.liquid.empty() && since_whole > 0 && since_whole < kWholeSearchPeriod;
  if (!may_focus || !search(part_around(focus.liquid, kFocusMargin, small.size()))) {
    search({{}, small.size()});
    focus.whole_time = time.value_or(0);
  }
  const int doubtful = cv::countNonZero((votes > kDoubtfulFrom) & (votes < kDoubtfulTo));
  cv::Mat full;
  votes.convertTo(full, CV_8U, 255);
  cv::resize(full, full, bgr.size());
  return {full > 127, doubtful / static_cast<double>(votes.total())};
}

}  // namespace meniscus::capture
