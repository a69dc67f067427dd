#pragma once

#include <map>

#include "meniscus/capture/segmentation/example.hpp"
#include "meniscus/capture/segmentation/forest.hpp"
#include "meniscus/capture/segmentation/pixel_features.hpp"

namespace meniscus::capture {

/// Finds liquid like that of a few painted examples.
///
/// One forest judges a pixel by its look. Where a camera has several examples, a second judges it
/// beside the same pixel of an example. That one is taught with each example beside each other one,
/// so it needs no frame without liquid, and never learns that a frame equals itself.
class LearntSegmenter {
 public:
  struct Finding {
    cv::Mat liquid;    ///< 0 and 255, of the view's size.
    double doubt = 0;  ///< The share of the view on which the trees disagree.
  };

  /// Throws InputError if the paint is too fine to learn from.
  explicit LearntSegmenter(const std::vector<Example>& examples);

  /// With a `time` in seconds, it looks around the liquid of the camera's last view, and at the
  /// whole only a few times a second, or when the liquid leaves that part.
  Finding find(const cv::Mat& bgr, std::size_t camera, std::optional<double> time);

 private:
  struct Painted {
    std::size_t camera = 0;
    Look look;
    cv::Mat liquid, dry;     // shrunk, as painted
    cv::Mat_<float> filled;  // 1 for liquid; what was left unpainted is guessed by its look
  };

  struct Focus {
    cv::Rect liquid;        // shrunk, in the last view
    double whole_time = 0;  // of the last view that was searched whole
  };

  cv::Mat votes_in(const cv::Mat& small, cv::Rect part, std::size_t camera) const;
  void learn_looks();
  void learn_changes();
  /// The examples that a view of this camera is held against.
  std::vector<const Painted*> references(std::size_t camera, cv::Size size) const;

  std::vector<Painted> painted_;  // by rising area of liquid
  std::optional<Forest> by_look_, by_change_;
  std::map<std::size_t, Focus> focus_;  // by camera
};

}  // namespace meniscus::capture
