#pragma once

// FFmpeg's C objects, each with an owner, and what differs between its releases 5 to 8.

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/opt.h>
#include <libavutil/parseutils.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

#include <cstdint>
#include <memory>

namespace meniscus::capture::ffmpeg {

struct Free {
  void operator()(AVFormatContext* input) const { avformat_close_input(&input); }
  void operator()(AVCodecContext* decoder) const { avcodec_free_context(&decoder); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(SwsContext* scaler) const { sws_freeContext(scaler); }
};

template <class T>
using Owned = std::unique_ptr<T, Free>;

#ifdef AV_PROFILE_H264_HIGH_444_PREDICTIVE
constexpr int kH264High444 = AV_PROFILE_H264_HIGH_444_PREDICTIVE;
#else
constexpr int kH264High444 = FF_PROFILE_H264_HIGH_444_PREDICTIVE;
#endif

/// Null if the container states none.
inline const std::uint8_t* display_matrix(const AVStream& stream) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 30, 100)
  const AVPacketSideData* found =
      av_packet_side_data_get(stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data,
                              AV_PKT_DATA_DISPLAYMATRIX);
  return found ? found->data : nullptr;
#else
  return av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
#endif
}

/// Whether a codec that can be lossy has said that this frame is not.
inline bool is_lossless([[maybe_unused]] const AVCodecContext& codec,
                        [[maybe_unused]] const AVFrame& frame) {
#ifdef AV_FRAME_FLAG_LOSSLESS
  return (frame.flags & AV_FRAME_FLAG_LOSSLESS) != 0;
#else
  return (codec.properties & FF_CODEC_PROPERTY_LOSSLESS) != 0;
#endif
}

}  // namespace meniscus::capture::ffmpeg
