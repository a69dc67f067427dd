#pragma once

#include <opencv2/core/mat.hpp>
#include <tuple>

#include "meniscus/capture/footage/video/ffmpeg.hpp"

namespace meniscus::capture {

/// Turns decoded frames into pictures, by the colour matrix and range that they are tagged with.
/// A picture is overwritten by the next. It is empty if FFmpeg cannot convert the frame.
class PixelConverter {
 public:
  cv::Mat to_bgr(const AVFrame& frame);
  /// Grey stays grey, with its depth, and alpha is kept. Rounds exactly, as labels need.
  cv::Mat to_stored_values(const AVFrame& frame);

 private:
  cv::Mat convert(const AVFrame& frame, AVPixelFormat format, int type, int flags);

  ffmpeg::Owned<SwsContext> scaler_;
  std::tuple<int, int, int, int, int, int, int> made_for_;
  cv::Mat buffer_;
};

}  // namespace meniscus::capture
