#include "meniscus/capture/segmentation/segmenter.hpp"

#include <fmt/core.h>

#include <opencv2/imgproc.hpp>

#include "meniscus/capture/segmentation/colour_range.hpp"
#include "meniscus/capture/segmentation/network.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus::capture {
namespace {

constexpr int kLearntMinArea = 40;  // in the shrunk pixels that are judged

/// Clears the connected parts of `mask` that have fewer than `min_area` pixels.
void clear_small_parts(cv::Mat mask, int min_area, int connectivity) {
  cv::Mat labels, statistics, centres;
  cv::connectedComponentsWithStats(mask, labels, statistics, centres, connectivity);
  for (int y = 0; y < mask.rows; ++y) {
    for (int x = 0; x < mask.cols; ++x) {
      if (statistics.at<int>(labels.at<int>(y, x), cv::CC_STAT_AREA) < min_area) {
        mask.at<uchar>(y, x) = 0;
      }
    }
  }
}

/// Goes by area, since an opening would also erase a thin stream.
void remove_speckle(const cv::Mat& mask, int min_area) {
  const cv::Rect box = cv::boundingRect(mask);
  if (box.empty()) return;
  clear_small_parts(mask(box), min_area, 8);
  cv::Mat dry;  // with a border, so that a notch in the outline is no pinhole
  cv::copyMakeBorder(~mask(box), dry, 1, 1, 1, 1, cv::BORDER_CONSTANT, 255);
  clear_small_parts(dry, std::min(min_area, 2 * (box.width + box.height)), 4);
  cv::bitwise_not(dry(cv::Rect(1, 1, box.width, box.height)), mask(box));
}

}  // namespace

Segmenter::Segmenter(const Manifest& manifest, const std::filesystem::path& modules)
    : spec_(manifest.segmentation) {
  if (spec_.model) model_ = load_network(*spec_.model, spec_.threshold, modules);
  if (!spec_.examples.empty()) learnt_.emplace(load_examples(manifest));
}

cv::Mat Segmenter::by_model(const cv::Mat& bgr) {
  cv::Mat rgb, mask(bgr.size(), CV_8U);
  cv::cvtColor(bgr, rgb, cv::COLOR_BGR2RGB);
  try {
    model_->segment(rgb.data, rgb.cols, rgb.rows, mask.data);
  } catch (const std::exception& error) {
    throw InputError(fmt::format(
        "{} must take RGB from 0 to 1 as [1, 3, {}, {}] and return [1, classes, rows, columns], "
        "but it failed: {}",
        spec_.model->string(), rgb.rows, rgb.cols, error.what()));
  }
  return mask;
}

cv::Mat Segmenter::by_example(const cv::Mat& bgr, std::size_t camera, std::optional<double> time) {
  const LearntSegmenter::Finding finding = learnt_->find(bgr, camera, time);
  doubt_ = finding.doubt;
  return finding.liquid;
}

cv::Mat Segmenter::segment(const cv::Mat& view, const std::optional<Region>& region,
                           std::size_t camera, std::optional<double> time) {
  const cv::Rect whole({}, view.size());
  const cv::Rect box =
      region ? cv::Rect(region->x, region->y, region->width, region->height) & whole : whole;
  cv::Mat mask = cv::Mat::zeros(view.size(), CV_8U);
  if (box.empty()) return mask;
  const cv::Mat found = view.channels() == 1 ? view(box)
                        : learnt_            ? by_example(view, camera, time)(box)
                        : model_             ? by_model(view)(box)
                                             : find_colour(view, box, spec_);
  found.copyTo(mask(box));
  const int coarseness = learnt_ ? shrinkage_of(view.size()) : 1;
  const int min_area =
      spec_.min_area.value_or(learnt_ ? kLearntMinArea * coarseness * coarseness : 0);
  if (min_area > 1) remove_speckle(mask, min_area);
  return mask;
}

}  // namespace meniscus::capture
