#pragma once

#include <opencv2/core/mat.hpp>

#include "meniscus/core/scene.hpp"

namespace meniscus::capture {

/// A picture of a few frames: a row a frame and a column a camera.
class ContactSheet {
 public:
  /// `frames` is how many there will be, or 0 if that is not known.
  explicit ContactSheet(int frames) : frames_(frames) {}

  bool wants(int frame) const;
  /// Draws the mask, the containers' outlines and the world's axes over an undistorted view.
  /// `containers` has the depth of each.
  void add(int frame, const Camera& camera, const cv::Mat& bgr, const Mask& mask,
           const std::vector<DepthMap>& containers, double interaction_radius);
  /// What is added from now on stands in a row of its own, with `note` in its labels.
  void begin_row(const std::string& note);
  /// The bytes of a file of the kind that `extension` names.
  std::string encode(const std::string& extension) const;

 private:
  int frames_;
  int last_frame_ = -1;
  std::string note_;
  std::vector<std::vector<cv::Mat>> rows_;
};

}  // namespace meniscus::capture
