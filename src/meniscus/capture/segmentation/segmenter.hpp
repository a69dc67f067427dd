#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>

#include "meniscus/capture/description/manifest.hpp"
#include "meniscus/capture/networks/model.hpp"
#include "meniscus/capture/segmentation/learnt_segmenter.hpp"

namespace meniscus::capture {

/// Finds the liquid in a view.
class Segmenter {
 public:
  /// `modules` is the folder of those that run networks. Throws InputError.
  Segmenter(const Manifest& manifest, const std::filesystem::path& modules);

  /// 255 for liquid, within `region` and without speckle. `view` is BGR, or a ready mask. A
  /// `time` in seconds says that it follows on from the camera's last view that had one.
  cv::Mat segment(const cv::Mat& view, const std::optional<Region>& region, std::size_t camera,
                  std::optional<double> time = std::nullopt);
  /// With examples, the share of the last view that they left in doubt; otherwise 0.
  double doubt() const { return doubt_; }

 private:
  cv::Mat by_model(const cv::Mat& bgr);
  cv::Mat by_example(const cv::Mat& bgr, std::size_t camera, std::optional<double> time);

  SegmentationSpec spec_;
  std::unique_ptr<SegmentationModel> model_;
  std::optional<LearntSegmenter> learnt_;
  double doubt_ = 0;
};

}  // namespace meniscus::capture
