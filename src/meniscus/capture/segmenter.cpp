#include "meniscus/capture/segmenter.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <opencv2/imgproc.hpp>

#include "meniscus/core/error.hpp"

namespace meniscus {
namespace {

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

Segmenter::Segmenter(const SegmentationSpec& spec, const std::filesystem::path& module)
    : spec_(spec) {
  if (!spec.model) return;
  if (std::error_code ignored; !std::filesystem::is_regular_file(*spec.model, ignored)) {
    throw InputError(spec.model->string() + " does not exist; check segmentation.model");
  }
  void* library = dlopen(module.c_str(), RTLD_NOW);  // stays loaded: LibTorch cannot be unloaded
  void* load = library ? dlsym(library, "meniscus_load_model") : nullptr;
  if (!load) throw std::runtime_error(fmt::format("cannot load LibTorch: {}", dlerror()));
  try {
    model_.reset(reinterpret_cast<decltype(&meniscus_load_model)>(load)(
        spec.model->c_str(), spec.threshold ? &*spec.threshold : nullptr));
  } catch (const std::exception& error) {
    throw InputError(fmt::format("{} is no TorchScript model; save it with torch.jit.save. {}",
                                 spec.model->string(), error.what()));
  }
}

cv::Mat Segmenter::by_colour(const cv::Mat& bgr) const {
  cv::Mat hsv;
  cv::cvtColor(bgr, hsv, cv::COLOR_BGR2HSV);
  const auto &low = spec_.hsv_min, &high = spec_.hsv_max;
  const auto hues = [&](double from, double to) {
    cv::Mat mask;
    cv::inRange(hsv, cv::Scalar(from, low[1], low[2]), cv::Scalar(to, high[1], high[2]), mask);
    return mask;
  };
  if (low[0] <= high[0]) return hues(low[0], high[0]);
  return hues(low[0], 180) | hues(0, high[0]);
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

cv::Mat Segmenter::segment(const cv::Mat& view, const std::optional<Region>& region) {
  cv::Mat mask = view.channels() == 1 ? view.clone() : model_ ? by_model(view) : by_colour(view);
  if (region) {
    const cv::Rect box = cv::Rect(region->x, region->y, region->width, region->height) &
                         cv::Rect(0, 0, mask.cols, mask.rows);
    cv::Mat inside = cv::Mat::zeros(mask.size(), CV_8U);
    mask(box).copyTo(inside(box));
    mask = inside;
  }
  if (spec_.min_area > 1) remove_speckle(mask, spec_.min_area);
  return mask;
}

}  // namespace meniscus
