#include "meniscus/capture/footage/masks/mask_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <opencv2/core.hpp>

#include "meniscus/core/error.hpp"

namespace meniscus::capture {
namespace {

constexpr int kCompressionNoise = 24;
constexpr double kRuinedPeak = 4;  // what JPEG makes of 0 and 1
constexpr std::size_t kMostLabelsKept = 256, kMostLabelsNamed = 8;

}  // namespace

MaskReader::MaskReader(MaskSurvey survey, MaskOptions options, std::string name, Warn warn)
    : survey_(std::move(survey)),
      options_(std::move(options)),
      name_(std::move(name)),
      warn_(std::move(warn)) {
  const double peak = survey_.scales.empty() ? 0 : survey_.scales.begin()->second.peak;
  if (survey_.exact || survey_.bright || peak == 0) return;
  if (survey_.lossy && peak < kRuinedPeak) {
    throw InputError(name_ +
                     " is a JPEG of 0 and 1, which compression ruins; save it as PNG or 0/255");
  }
  warn_(fmt::format(
      "{} has no value above {:g}. Unless it was saved losslessly, compression has ruined such "
      "masks; save them as PNG, FFV1 or 0/255",
      name_, peak));
}

cv::Mat MaskReader::read(const StoredImage& image) {
  const MaskPicture picture(image);
  const bool shades = survey_.shades || picture.has_shades() || survey_.colour_map;
  cv::Mat liquid = !options_.labels.empty()       ? by_choice(picture)
                   : shades || options_.threshold ? by_threshold(picture)
                                                  : off_background(picture);
  if (options_.invert && !image.is_shown_inverted) cv::bitwise_not(liquid, liquid);
  return liquid;
}

cv::Mat MaskReader::by_choice(const MaskPicture& picture) {
  const int tolerance = !picture.is_exact() && survey_.bright ? kCompressionNoise : 0;
  cv::Mat liquid = cv::Mat::zeros(picture.values().size(), CV_8U);
  for (const Label label : options_.labels) {
    const cv::Mat found = picture.where(label, true, tolerance);
    if (cv::countNonZero(found) > 0) chosen_and_met_.insert(label);
    liquid |= found;
  }
  if (!picture.has_shades()) note_labels(picture, survey_.background);
  return liquid;
}

cv::Mat MaskReader::by_threshold(const MaskPicture& picture) {
  const bool mapped = survey_.colour_map && picture.is_colour();
  const auto surveyed = survey_.scales.find(picture.values().depth());
  MaskSurvey::Scale scale = mapped                             ? MaskSurvey::Scale{255, 127.5}
                            : surveyed != survey_.scales.end() ? surveyed->second
                                                               : scale_of(picture);
  if (options_.threshold) {
    const bool share = *options_.threshold < 1 && (survey_.bright || survey_.shades);
    scale.threshold = *options_.threshold * (share ? scale.full : 1);
  } else if (scale.doubtful && (survey_.shades || survey_.bright)) {
    doubt_ = scale;
  }
  met_bright_shades_ = met_bright_shades_ || !picture.is_faint();
  return (mapped ? survey_.colour_map->values_of(picture.values()) : picture.brightness()) >
         scale.threshold;
}

cv::Mat MaskReader::off_background(const MaskPicture& picture) {
  const bool noise =
      survey_.bright && picture.is_faint() && (!picture.is_exact() || picture.is_speckle());
  if (noise) return cv::Mat::zeros(picture.values().size(), CV_8U);
  Label background = survey_.background;
  if (picture.lowest() == 0 || (options_.invert && survey_.has_black)) {
    background = {};
  } else if (picture.first_of_palette()) {
    background = *picture.first_of_palette();
  }
  note_labels(picture, background);
  return ~picture.where(background);
}

void MaskReader::note_labels(const MaskPicture& picture, Label background) {
  for (const auto& [label, area] : picture.areas()) {
    if (label == background || area == 0) continue;
    if (!labels_.contains(label)) {
      if (labels_.size() == kMostLabelsKept) continue;
      labels_[label].name = picture.name_of(label);
    }
    labels_[label].area += area;
  }
}

std::string MaskReader::label_list() const {
  double all = 0;
  for (const auto& [label, seen] : labels_) all += seen.area;
  std::vector<std::string> names;
  names.reserve(labels_.size());
  for (const auto& [label, seen] : labels_) {
    names.push_back(fmt::format("{} on {:.0f}%", seen.name, 100 * seen.area / all));
  }
  std::ranges::sort(names);
  if (labels_.empty()) std::ranges::transform(survey_.plateaus, back_inserter(names), text_of);
  if (names.size() > kMostLabelsNamed) {
    names.resize(kMostLabelsNamed);
    names.emplace_back("and more");
  }
  return names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", "));
}

void MaskReader::report() const {
  for (const Label label : options_.labels) {
    if (chosen_and_met_.contains(label)) continue;
    warn_(fmt::format("{} has the label {} in no frame; its labels are: {}", name_, text_of(label),
                      label_list()));
  }
  if (!options_.labels.empty() || options_.threshold || options_.any_label) return;
  if (labels_.size() > 1 || survey_.plateaus.size() > 1) {
    warn_(fmt::format(
        "{} has several labels ({}), and {} count as liquid. Pick the liquid's with \"labels\" in "
        "\"segmentation\"",
        name_, label_list(), labels_.empty() ? "the bright ones" : "all"));
  }
  if (doubt_) {
    warn_(fmt::format(
        "{} has shades up to only {:g} of {:g}, and what is above {:g} counts as liquid. Set "
        "\"threshold\" in \"segmentation\" if that is wrong",
        name_, doubt_->peak, doubt_->full, doubt_->threshold));
  }
  if (met_bright_shades_ && !survey_.bright && !labels_.empty()) {
    warn_(name_ +
          " has faint labels in most frames, but shades in a few. If it holds probabilities, set "
          "\"threshold\" in \"segmentation\" to 127");
  }
}

}  // namespace meniscus::capture
