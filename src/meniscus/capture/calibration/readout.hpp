#pragma once

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::capture {

/// ROS's `roi` and `binning`: the part of the calibrated image that the camera sends, and how many
/// of its pixels make one.
struct Readout {
  int x = 0, y = 0;  ///< In the calibrated image's pixels, like `size`.
  ImageSize size;
  int binning_x = 1, binning_y = 1;

  void apply_to(LensCamera& camera) const;
};

/// From a camera_info message for images of `whole`. Nothing if the camera sends them as they are.
std::optional<Readout> read_readout(const Json& message, ImageSize whole);

}  // namespace meniscus::capture
