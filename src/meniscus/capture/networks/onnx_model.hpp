#pragma once

// What running an ONNX segmenter takes, whichever library computes it.

#include <opencv2/imgproc.hpp>
#include <optional>
#include <stdexcept>
#include <tuple>

#include "meniscus/capture/networks/model.hpp"
#include "meniscus/capture/networks/score_layout.hpp"

namespace meniscus::capture {

class OnnxModel : public SegmentationModel {
 public:
  void segment(const std::uint8_t* rgb, int width, int height, std::uint8_t* mask) final {
    const cv::Size input(fixed_.width > 0 ? fixed_.width : width,
                         fixed_.height > 0 ? fixed_.height : height);
    cv::Mat view(height, width, CV_8UC3, const_cast<std::uint8_t*>(rgb));
    if (input != view.size()) cv::resize(view, view, input, 0, 0, cv::INTER_AREA);
    liquid(scores_for(view), input, {width, height}).copyTo(cv::Mat(height, width, CV_8U, mask));
  }

 protected:
  explicit OnnxModel(const double* threshold) {
    if (threshold) threshold_ = *threshold;
  }

  /// The input's sides as the file states them; a free one is 0 or less.
  void take_input_shape(const std::vector<std::int64_t>& sides) {
    if (sides.size() != 4 || (sides[1] != 3 && sides[3] == 3)) {
      throw std::runtime_error("its input is not [1, 3, height, width]");
    }
    fixed_ = {static_cast<int>(sides[3]), static_cast<int>(sides[2])};
  }

  /// The network's first output, as floats.
  virtual cv::Mat scores_for(const cv::Mat& rgb) = 0;

 private:
  cv::Mat liquid(cv::Mat scores, cv::Size input, cv::Size size) {
    if (scores.dims > 4 || (scores.dims == 4 && scores.size[0] != 1)) {
      throw std::runtime_error("its output has too many axes");
    }
    if (!cv::checkRange(scores)) throw std::runtime_error("its output is not finite");
    int rows = scores.size[scores.dims - 2], columns = scores.size[scores.dims - 1];
    int classes = static_cast<int>(scores.total()) / (rows * columns);
    if (has_classes_last(classes, rows, columns, input.aspectRatio())) {
      std::tie(rows, columns, classes) = std::tuple(classes, rows, columns);
      scores = cv::Mat(cv::Mat(rows * columns, classes, CV_32F, scores.data).t());
    }
    const auto scores_of = [&](int kind) {
      cv::Mat plane;
      cv::resize(cv::Mat(rows, columns, CV_32F, scores.ptr<float>() + kind * rows * columns), plane,
                 size);
      return plane;
    };
    if (classes == 1) {
      // No map of logits stays within [0, 1] over a whole picture.
      double lowest = 0, highest = 0;
      cv::minMaxIdx(scores, &lowest, &highest);
      if (!threshold_ && (lowest < 0 || highest > 1)) threshold_ = 0;
      return scores_of(0) > threshold_.value_or(0.5);
    }
    cv::Mat best = scores_of(1);
    for (int kind = 2; kind < classes; ++kind) best = cv::max(best, scores_of(kind));
    return best > scores_of(0);
  }

  cv::Size fixed_;
  std::optional<double> threshold_;
};

}  // namespace meniscus::capture
