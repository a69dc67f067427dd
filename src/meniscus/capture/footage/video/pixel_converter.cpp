#include "meniscus/capture/footage/video/pixel_converter.hpp"

#include <array>

namespace meniscus::capture {
namespace {

constexpr int kRowAlignment = 64;  // in pixels; swscale's vector code writes past a row's end

void set_colours(SwsContext* scaler, const AVFrame& frame) {
  int *from = nullptr, *to = nullptr;
  int from_full = 0, to_full = 0, brightness = 0, contrast = 0, saturation = 0;
  if (sws_getColorspaceDetails(scaler, &from, &from_full, &to, &to_full, &brightness, &contrast,
                               &saturation) < 0) {
    return;
  }
  // An untagged video gets BT.601, as FFmpeg writes it.
  const int* matrix = sws_getCoefficients(frame.colorspace);
  if (frame.color_range == AVCOL_RANGE_JPEG) from_full = 1;
  sws_setColorspaceDetails(scaler, matrix, from_full, matrix, to_full, brightness, contrast,
                           saturation);
}

}  // namespace

cv::Mat PixelConverter::to_bgr(const AVFrame& frame) {
  return convert(frame, AV_PIX_FMT_BGR24, CV_8UC3, SWS_BICUBIC);
}

cv::Mat PixelConverter::to_stored_values(const AVFrame& frame) {
  constexpr int kExact = SWS_POINT | SWS_ACCURATE_RND | SWS_FULL_CHR_H_INT;
  const AVPixFmtDescriptor& format = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  if (format.flags & (AV_PIX_FMT_FLAG_ALPHA | AV_PIX_FMT_FLAG_PAL)) {
    return convert(frame, AV_PIX_FMT_BGRA, CV_8UC4, kExact);
  }
  if (format.nb_components > 1) return convert(frame, AV_PIX_FMT_BGR24, CV_8UC3, kExact);
  return format.comp[0].depth > 8 ? convert(frame, AV_PIX_FMT_GRAY16, CV_16U, kExact)
                                  : convert(frame, AV_PIX_FMT_GRAY8, CV_8U, kExact);
}

cv::Mat PixelConverter::convert(const AVFrame& frame, AVPixelFormat format, int type, int flags) {
  const decltype(made_for_) wanted{frame.width,       frame.height, frame.format, frame.colorspace,
                                   frame.color_range, format,       flags};
  if (!scaler_ || wanted != made_for_) {
    scaler_.reset(sws_getContext(frame.width, frame.height,
                                 static_cast<AVPixelFormat>(frame.format), frame.width,
                                 frame.height, format, flags, nullptr, nullptr, nullptr));
    if (!scaler_) return {};
    set_colours(scaler_.get(), frame);
    made_for_ = wanted;
    buffer_ = cv::Mat(frame.height + 1, FFALIGN(frame.width, kRowAlignment), type);
  }
  const std::array<std::uint8_t*, 4> planes{buffer_.data};
  const std::array<int, 4> strides{static_cast<int>(buffer_.step[0])};
  if (sws_scale(scaler_.get(), frame.data, frame.linesize, 0, frame.height, planes.data(),
                strides.data()) < 0) {
    return {};
  }
  return buffer_(cv::Rect(0, 0, frame.width, frame.height));
}

}  // namespace meniscus::capture
