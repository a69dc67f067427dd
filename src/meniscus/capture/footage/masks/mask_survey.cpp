#include "meniscus/capture/footage/masks/mask_survey.hpp"

#include <algorithm>
#include <opencv2/core.hpp>
#include <set>

#include "meniscus/core/limits.hpp"
#include "meniscus/core/median.hpp"

namespace meniscus::capture {
namespace {

constexpr int kFramesSurveyed = 16;
constexpr int kSamplesAcross = 160;  // a grid of about this many columns stands for a frame
constexpr std::size_t kMostColours = 4096;

// A smoothed mask has most of its bright pixels within this share of one level; its edge is at half
// of that level. Without such a level the shades are probabilities, and the edge is at one half.
constexpr double kLevelSpread = 0.06;
constexpr double kNearFull = 0.8;
constexpr double kDimLevel = 0.35, kDimPeak = 0.6;  // shares of the full scale

constexpr int kEvenReach = 3, kEvenStep = 2;  // a patch is even if it changes so little so far away
constexpr int kSameColour = 40;               // what compression may do to one label
constexpr double kLeastPlateauShare = 0.05;

template <class Visit>
void for_each_sample(cv::Size size, const Visit& visit) {
  const int stride = std::max(size.width / kSamplesAcross, 1);
  for (int y = 0; y < size.height; y += stride) {
    for (int x = 0; x < size.width; x += stride) visit(x, y);
  }
}

/// The bright values of the frames of one bit depth.
class Levels {
 public:
  void add(const MaskPicture& picture) {
    depth_ = picture.values().depth();
    lowest_ = std::min(lowest_, picture.lowest());
    peak_ = std::max(peak_, picture.peak());
    coloured_ = coloured_ || picture.is_colour();
    if (picture.is_faint()) return;
    cv::Mat_<float> values;
    picture.brightness().convertTo(values, CV_32F);
    for_each_sample(values.size(), [&](int x, int y) {
      if (values(y, x) > peak_ / 2) samples_.push_back(values(y, x));
    });
  }

  MaskSurvey::Scale scale() const {
    if (lowest_ < 0) return {.full = 1, .threshold = 0, .peak = peak_};  // logits
    if (depth_ == CV_32F && peak_ <= 1) return {.full = 1, .threshold = 0.5, .peak = peak_};
    const double full = peak_ == 100 ? 100 : peak_ <= 255 ? 255 : std::max(peak_, 65535.0);
    const std::optional<double> level = common_level();
    if (level && *level < kNearFull * full) {
      return {full, *level / 2, peak_, *level < kDimLevel * full};
    }
    if (coloured_ && peak_ > kFaint) return {full, std::max(peak_ / 2, kFaint), peak_};
    return {full, full / 2, peak_, peak_ > 0 && peak_ < kDimPeak * full};
  }

 private:
  std::optional<double> common_level() const {
    std::vector<double> bright = samples_;
    std::erase_if(bright, [&](double value) { return value <= peak_ / 2; });
    if (bright.empty()) return std::nullopt;
    const double level = median(bright);
    const auto near = std::ranges::count_if(
        bright, [&](double value) { return std::abs(value / level - 1) <= kLevelSpread; });
    return 2 * near > std::ssize(bright) ? std::optional(level) : std::nullopt;
  }

  int depth_ = CV_8U;
  double lowest_ = 0, peak_ = 0;
  bool coloured_ = false;
  std::vector<double> samples_;
};

/// The colours of 8-bit frames: all that occur, and those of even patches.
class Colours {
 public:
  void add(const MaskPicture& picture) {
    const cv::Mat& values = picture.values();
    if (values.depth() != CV_8U) return;
    const auto at = [&](int x, int y) {
      const cv::Point point(std::min(x, values.cols - 1), std::min(y, values.rows - 1));
      return picture.is_colour() ? values.at<cv::Vec3b>(point)
                                 : cv::Vec3b::all(values.at<std::uint8_t>(point));
    };
    for_each_sample(values.size(), [&](int x, int y) {
      const cv::Vec3b colour = at(x, y);
      if (picture.is_colour() && seen_.size() < kMostColours &&
          seen_.insert(label_of(colour)).second) {
        distinct.push_back(colour);
      }
      if (apart(colour, at(x + kEvenReach, y)) <= kEvenStep &&
          apart(colour, at(x, y + kEvenReach)) <= kEvenStep) {
        add_even(colour);
      }
    });
  }

  std::vector<Label> plateaus() {
    std::ranges::sort(patches_, std::greater(), &Patch::area);
    double area = 0;
    for (std::size_t i = 1; i < patches_.size(); ++i) area += patches_[i].area;
    std::vector<Label> labels;
    for (std::size_t i = 1; i < patches_.size(); ++i) {
      if (patches_[i].area < kLeastPlateauShare * area) break;
      labels.push_back(label_of(patches_[i].sum / patches_[i].area));
    }
    return labels;
  }

  /// The colours of a picture with just two, neither of them black, without what JPEG adds between.
  std::vector<cv::Vec3b> two_levels() {
    if (plateaus().size() != 1) return {};
    const cv::Vec3b ground = patches_[0].sum / patches_[0].area;
    if (apart(ground, {}) <= kSameColour) return {};
    return {ground, patches_[1].sum / patches_[1].area};
  }

  std::vector<cv::Vec3b> distinct;  // of the frames that are not grey

 private:
  struct Patch {
    cv::Vec3d sum;
    int area = 0;
  };

  static int apart(const cv::Vec3b& a, const cv::Vec3b& b) {
    return std::max({std::abs(a[0] - b[0]), std::abs(a[1] - b[1]), std::abs(a[2] - b[2])});
  }

  void add_even(const cv::Vec3b& colour) {
    auto patch = std::ranges::find_if(patches_, [&](const Patch& one) {
      return apart(one.sum / one.area, colour) <= kSameColour;
    });
    if (patch == patches_.end()) patch = patches_.emplace(patch);
    patch->sum += colour;
    ++patch->area;
  }

  std::set<Label> seen_;
  std::vector<Patch> patches_;
};

class Surveyor {
 public:
  void add(const MaskPicture& picture) {
    survey_.exact = survey_.exact && picture.is_exact();
    survey_.lossy = survey_.lossy || picture.is_lossy();
    survey_.has_black = survey_.has_black || picture.lowest() == 0;
    survey_.bright = survey_.bright || !picture.is_faint();
    if (picture.lowest() != picture.peak()) {
      (picture.is_faint() ? faint_votes_ : bright_votes_) += picture.has_shades() ? 1 : -1;
    }
    levels_[picture.values().depth()].add(picture);
    if (picture.has_shades()) colours_.add(picture);
    for (const auto& [label, area] : picture.areas()) areas_[label] += area;
  }

  MaskSurvey finish() {
    survey_.shades = (survey_.bright ? bright_votes_ : faint_votes_) > 0;
    for (const auto& [depth, levels] : levels_) survey_.scales[depth] = levels.scale();
    survey_.colour_map = ColourMap::recognise(colours_.distinct);
    if (!survey_.colour_map && !colours_.distinct.empty()) {
      survey_.colour_map = ColourMap::recognise(colours_.two_levels());
    }
    if (survey_.shades && !survey_.colour_map) survey_.plateaus = colours_.plateaus();
    if (!survey_.has_black && areas_.size() > 1) survey_.background = background();
    return survey_;
  }

 private:
  /// The lowest number, or else the commonest colour.
  Label background() const {
    const auto is_colour = [](const auto& entry) { return entry.first.is_colour; };
    if (std::ranges::none_of(areas_, is_colour)) return areas_.begin()->first;
    return std::ranges::max_element(areas_, {}, [](const auto& one) { return one.second; })->first;
  }

  MaskSurvey survey_;
  int bright_votes_ = 0, faint_votes_ = 0;  // for shades, less those for labels
  std::map<int, Levels> levels_;
  Colours colours_;
  std::map<Label, double> areas_;
};

}  // namespace

MaskSurvey survey_masks(FrameSource& frames) {
  Surveyor surveyor;
  const int last = frames.stated_count() - 1;
  for (int wanted = 0; frames.next() && frames.position() < limits::kFrames;) {
    const int position = frames.position();
    if (position < wanted && position != last) continue;
    surveyor.add(MaskPicture(frames.stored()));
    // Where the length is not known, the stride grows with the frames read.
    wanted = position + 1 + std::max(last, position) / kFramesSurveyed;
  }
  return surveyor.finish();
}

MaskSurvey survey_live_masks(const StoredImage& first) {
  Surveyor surveyor;
  surveyor.add(MaskPicture(first));
  MaskSurvey survey = surveyor.finish();
  survey.bright = survey.bright || !survey.exact;  // compressed labels would be ruined
  return survey;
}

MaskSurvey::Scale scale_of(const MaskPicture& picture) {
  Levels levels;
  levels.add(picture);
  return levels.scale();
}

}  // namespace meniscus::capture
