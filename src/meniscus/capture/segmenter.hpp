#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>

#include "meniscus/capture/manifest.hpp"
#include "meniscus/capture/torchscript/model.hpp"

namespace meniscus {

/// Finds the liquid in a view.
class Segmenter {
 public:
  /// `module` runs the TorchScript model, if `spec` has one. Throws InputError.
  Segmenter(const SegmentationSpec& spec, const std::filesystem::path& module);

  /// 255 for liquid, within `region` and without speckle. `view` is BGR, or a ready mask.
  cv::Mat segment(const cv::Mat& view, const std::optional<Region>& region);

 private:
  cv::Mat by_colour(const cv::Mat& bgr) const;
  cv::Mat by_model(const cv::Mat& bgr);

  SegmentationSpec spec_;
  std::unique_ptr<SegmentationModel> model_;
};

}  // namespace meniscus
