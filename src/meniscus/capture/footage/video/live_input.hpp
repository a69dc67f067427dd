#pragma once

#include <filesystem>

#include "meniscus/capture/footage/frame_source.hpp"
#include "meniscus/capture/footage/video/ffmpeg.hpp"

namespace meniscus::capture {

/// A pipe or a Video4Linux camera as FFmpeg's input, which waits only so long for more.
class LiveInput {
 public:
  /// Throws InputError.
  LiveInput(const std::filesystem::path& path, Patience patience);
  LiveInput(const LiveInput&) = delete;
  LiveInput& operator=(const LiveInput&) = delete;
  ~LiveInput();

  /// The result must not outlive this. Throws InputError.
  ffmpeg::Owned<AVFormatContext> open();
  /// As av_read_frame. Throws InputError if the source has stalled.
  int read_packet(AVFormatContext& input, AVPacket& packet);
  /// Throws InputError, for a source that gave no video.
  [[noreturn]] void refuse() const;

  bool is_camera() const { return descriptor_ < 0; }
  /// For the source to go on, since it began.
  double seconds_waited() const { return waited_; }

 private:
  int read_bytes(std::uint8_t* bytes, int most);
  bool gives_up_after(double seconds) const;
  void check_not_stalled() const;

  std::filesystem::path path_;
  Patience patience_;
  double waited_ = 0;
  int descriptor_ = -1;
  AVIOContext* pipe_ = nullptr;
  bool begun_ = false, stalled_ = false;
};

}  // namespace meniscus::capture
