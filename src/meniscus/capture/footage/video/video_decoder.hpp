#pragma once

#include <deque>
#include <filesystem>
#include <optional>
#include <set>
#include <vector>

#include "meniscus/capture/footage/video/live_input.hpp"

namespace meniscus::capture {

/// Decodes a video stream from start to end, past any damage. Throws InputError.
class VideoDecoder {
 public:
  /// What went wrong between the frame before and this one.
  struct Damage {
    int lost_frames = 0;
    bool errors = false;
  };

  /// With a `patience`, `path` is a pipe or a camera.
  VideoDecoder(const std::filesystem::path& path, std::optional<Patience> patience);

  /// False at the end.
  bool next();
  const AVFrame& frame() const { return *frame_; }
  const Damage& damage() const { return damage_; }

  const std::optional<LiveInput>& live() const { return live_; }
  const AVFormatContext& input() const { return *input_; }
  const AVStream& stream() const { return *stream_; }
  const AVCodecContext& codec() const { return *codec_; }
  bool skips_edit_list() const { return skips_edit_list_; }
  /// The rising timestamps of the first frames, which were read ahead.
  const std::vector<double>& first_timestamps() const { return first_timestamps_; }

 private:
  void choose_stream(const std::filesystem::path& path);
  void open_codec(const std::filesystem::path& path);
  void read_ahead();
  /// Null at the end.
  ffmpeg::Owned<AVPacket> read_packet();
  void feed();
  void count_lost_before(std::int64_t timestamp);

  std::optional<LiveInput> live_;
  ffmpeg::Owned<AVFormatContext> input_;
  AVStream* stream_ = nullptr;
  ffmpeg::Owned<AVCodecContext> codec_;
  ffmpeg::Owned<AVFrame> frame_{av_frame_alloc()}, incoming_{av_frame_alloc()};
  std::deque<ffmpeg::Owned<AVPacket>> ahead_;
  std::vector<double> first_timestamps_;
  std::set<std::int64_t> awaited_;  // the timestamps of packets that have given no frame yet
  bool draining_ = false, has_failed_ = false, skips_edit_list_ = false;
  Damage damage_;
};

}  // namespace meniscus::capture
