#include "meniscus/capture/footage/video/video_decoder.hpp"

#include <fmt/core.h>

#include <cstdlib>

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;

// Enough to tell a video's usual step from its gaps.
constexpr std::size_t kPacketsAhead = 120, kLivePacketsAhead = 8;
constexpr std::size_t kBytesAhead = 32 << 20;
constexpr int kMostFailuresInARow = 100;  // of calls that consume nothing

[[noreturn]] void refuse_unreadable(const fs::path& path) {
  throw InputError(path.string() + " is damaged, cut short or no video that FFmpeg reads");
}

ffmpeg::Owned<AVFormatContext> open_file(const fs::path& path, bool with_edit_list) {
  // An absolute path is never taken for a URL, and a playlist must not reach the network.
  AVFormatContext* input = avformat_alloc_context();
  input->protocol_whitelist = av_strdup("file");
  AVDictionary* options = nullptr;
  if (!with_edit_list) av_dict_set(&options, "ignore_editlist", "1", 0);
  const int status = avformat_open_input(&input, fs::absolute(path).c_str(), nullptr, &options);
  av_dict_free(&options);
  ffmpeg::Owned<AVFormatContext> owned(input);
  if (status < 0 || avformat_find_stream_info(input, nullptr) < 0) refuse_unreadable(path);
  return owned;
}

/// FFmpeg plays each part of an edit list at the normal rate, so a slowed one runs on into the
/// next.
bool shows_a_frame_twice(const AVFormatContext& input, AVStream* stream) {
  if (!std::string_view(input.iformat->name).starts_with("mov")) return false;
  std::set<std::int64_t> shown;  // places in the file
  for (int i = 0; i < avformat_index_get_entries_count(stream); ++i) {
    const AVIndexEntry& entry = *avformat_index_get_entry(stream, i);
    if (entry.size == 0 || (entry.flags & AVINDEX_DISCARD_FRAME)) continue;
    if (!shown.insert(entry.pos).second) return true;
  }
  return false;
}

std::int64_t timestamp_of(const AVPacket& packet) {
  return packet.pts != AV_NOPTS_VALUE ? packet.pts : packet.dts;
}

}  // namespace

VideoDecoder::VideoDecoder(const fs::path& path, std::optional<Patience> patience) {
  av_log_set_level(AV_LOG_QUIET);  // damage is reported with the file's name and the frame
  input_ = patience ? live_.emplace(path, *patience).open() : open_file(path, true);
  choose_stream(path);
  skips_edit_list_ = !live_ && shows_a_frame_twice(*input_, stream_);
  if (skips_edit_list_) {
    stream_ = nullptr;
    input_ = open_file(path, false);
    choose_stream(path);
  }
  open_codec(path);
  read_ahead();
}

void VideoDecoder::choose_stream(const fs::path& path) {
  const AVFormatContext* input = input_.get();
  for (unsigned i = 0; i < input->nb_streams; ++i) {
    AVStream* stream = input->streams[i];
    const bool is_video = stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
                          !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC);
    if (is_video && !stream_) {
      stream_ = stream;
    } else {
      stream->discard = AVDISCARD_ALL;
    }
  }
  if (!stream_ || stream_->codecpar->width <= 0) refuse_unreadable(path);
  ImageSize{stream_->codecpar->width, stream_->codecpar->height}.check(path.string());
}

void VideoDecoder::open_codec(const fs::path& path) {
  const AVCodec* kind = avcodec_find_decoder(stream_->codecpar->codec_id);
  if (!kind) {
    throw InputError(fmt::format("FFmpeg cannot decode {}, which is {}; convert it to H.264",
                                 path.string(), avcodec_get_name(stream_->codecpar->codec_id)));
  }
  codec_.reset(avcodec_alloc_context3(kind));
  if (avcodec_parameters_to_context(codec_.get(), stream_->codecpar) < 0) refuse_unreadable(path);
  codec_->pkt_timebase = stream_->time_base;
  codec_->max_pixels = 2 * limits::kImagePixels;  // with room for a codec's padding
  codec_->thread_count = 0;
  if (live_) codec_->thread_type = FF_THREAD_SLICE;  // a thread a frame would hold frames back
  if (avcodec_open2(codec_.get(), kind, nullptr) < 0) refuse_unreadable(path);
}

void VideoDecoder::read_ahead() {
  const std::size_t most = live_ ? kLivePacketsAhead : kPacketsAhead;
  std::set<std::int64_t> timestamps;
  for (std::size_t bytes = 0; ahead_.size() < most && bytes < kBytesAhead;) {
    ffmpeg::Owned<AVPacket> packet = read_packet();
    if (!packet) break;
    bytes += packet->size;
    if (timestamp_of(*packet) != AV_NOPTS_VALUE) timestamps.insert(timestamp_of(*packet));
    ahead_.push_back(std::move(packet));
  }
  first_timestamps_.assign(timestamps.begin(), timestamps.end());
}

ffmpeg::Owned<AVPacket> VideoDecoder::read_packet() {
  ffmpeg::Owned<AVPacket> packet(av_packet_alloc());
  for (int failures = 0; failures < kMostFailuresInARow;) {
    const int status =
        live_ ? live_->read_packet(*input_, *packet) : av_read_frame(input_.get(), packet.get());
    if (status == AVERROR_EOF) break;
    if (status < 0) {
      ++failures;
      damage_.errors = true;
    } else if (packet->stream_index == stream_->index && packet->size > 0) {
      return packet;
    }
    av_packet_unref(packet.get());
  }
  return nullptr;
}

void VideoDecoder::feed() {
  ffmpeg::Owned<AVPacket> packet = ahead_.empty() ? read_packet() : std::move(ahead_.front());
  if (!ahead_.empty()) ahead_.pop_front();
  draining_ = !packet;
  if (packet && packet->pts != AV_NOPTS_VALUE && !(packet->flags & AV_PKT_FLAG_DISCARD)) {
    awaited_.insert(packet->pts);
  }
  if (packet && (packet->flags & AV_PKT_FLAG_CORRUPT)) damage_.errors = true;
  if (avcodec_send_packet(codec_.get(), packet.get()) < 0) damage_.errors = true;
}

/// With threads and reordering, an error does not say which packet it is about; the timestamps that
/// never came back do. In a sound stream those are second fields, or frames that are not shown.
void VideoDecoder::count_lost_before(std::int64_t timestamp) {
  has_failed_ = has_failed_ || damage_.errors;
  const auto passed = awaited_.lower_bound(timestamp);
  if (has_failed_) damage_.lost_frames = static_cast<int>(std::distance(awaited_.begin(), passed));
  awaited_.erase(awaited_.begin(), awaited_.upper_bound(timestamp));
}

bool VideoDecoder::next() {
  if (frame_->width > 0) damage_ = {};
  for (int failures = 0; failures < kMostFailuresInARow;) {
    const int status = avcodec_receive_frame(codec_.get(), incoming_.get());
    if (status == 0) {
      std::swap(frame_, incoming_);
      if (frame_->decode_error_flags != 0 || (frame_->flags & AV_FRAME_FLAG_CORRUPT)) {
        damage_.errors = true;
      }
      count_lost_before(frame_->pts);
      return true;
    }
    if (status == AVERROR_EOF || (status == AVERROR(EAGAIN) && draining_)) break;
    if (status == AVERROR(EAGAIN)) {
      feed();
      failures = 0;
    } else {
      ++failures;
      damage_.errors = true;
    }
  }
  count_lost_before(INT64_MAX);
  return false;
}

}  // namespace meniscus::capture
