#include "meniscus/capture/footage/video/live_input.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <cstring>
#include <thread>

#include "meniscus/core/error.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;

constexpr int kBufferBytes = 1 << 16;
constexpr std::chrono::milliseconds kCameraPoll(2), kPipePoll(50);

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

/// libavdevice is loaded only for a camera: it draws in filters, sound and windows, which would
/// slow every start. It has libavformat's major version.
const AVInputFormat* camera_format() {
  void* library = dlopen("libavdevice.so." AV_STRINGIFY(LIBAVFORMAT_VERSION_MAJOR), RTLD_NOW);
  void* enrol = library ? dlsym(library, "avdevice_register_all") : nullptr;
  if (enrol) reinterpret_cast<void (*)()>(enrol)();
  const AVInputFormat* format = av_find_input_format("v4l2");
  if (!format) {
    throw std::runtime_error(
        "cameras need FFmpeg's libavdevice, which this installation lacks. Send the camera through "
        "a pipe: ffmpeg -f v4l2 -i /dev/video0 -c copy -f nut - | meniscus track CAPTURE --source "
        "-");
  }
  return format;
}

bool is_standard_input(const fs::path& path) { return path.filename() == "-"; }

}  // namespace

bool is_live(const fs::path& path) {
  std::error_code ignored;
  return is_standard_input(path) || fs::is_fifo(path, ignored) ||
         fs::is_character_file(path, ignored);
}

LiveInput::LiveInput(const fs::path& path, Patience patience) : path_(path), patience_(patience) {
  if (!is_standard_input(path) && fs::is_character_file(path)) return;
  // Without O_NONBLOCK, opening a named pipe would wait for its writer for ever.
  descriptor_ = is_standard_input(path) ? dup(STDIN_FILENO)
                                        : ::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (is_standard_input(path)) path_ = "the standard input";
  if (descriptor_ < 0) {
    throw InputError(fmt::format("cannot open {}: {}", path_.string(), std::strerror(errno)));
  }
  const auto read = [](void* self, std::uint8_t* bytes, int most) {
    return static_cast<LiveInput*>(self)->read_bytes(bytes, most);
  };
  pipe_ = avio_alloc_context(static_cast<std::uint8_t*>(av_malloc(kBufferBytes)), kBufferBytes, 0,
                             this, read, nullptr, nullptr);
}

LiveInput::~LiveInput() {
  if (is_camera()) return;
  av_freep(static_cast<void*>(&pipe_->buffer));
  avio_context_free(&pipe_);
  close(descriptor_);
}

ffmpeg::Owned<AVFormatContext> LiveInput::open() {
  const AVInputFormat* format = is_camera() ? camera_format() : nullptr;
  AVFormatContext* input = avformat_alloc_context();
  input->pb = pipe_;
  input->fps_probe_size = 0;  // the rate is measured later, from fewer frames
  input->max_analyze_duration = AV_TIME_BASE;
  input->protocol_whitelist = av_strdup("none");  // a playlist must open nothing else

  if (is_camera()) input->flags |= AVFMT_FLAG_NONBLOCK;
  const int status = avformat_open_input(&input, is_camera() ? path_.c_str() : "", format, nullptr);
  if (status < 0 && is_camera()) {
    std::array<char, AV_ERROR_MAX_STRING_SIZE> reason{};
    av_strerror(status, reason.data(), reason.size());
    throw InputError(fmt::format("{} is no camera that Video4Linux can open: {}", path_.string(),
                                 reason.data()));
  }
  ffmpeg::Owned<AVFormatContext> owned(input);
  // A camera states its format when it is opened.
  if (status < 0 || (!is_camera() && avformat_find_stream_info(input, nullptr) < 0)) refuse();
  check_not_stalled();
  return owned;
}

int LiveInput::read_bytes(std::uint8_t* bytes, int most) {
  const Clock::time_point start = Clock::now();
  for (pollfd request{descriptor_, POLLIN, 0}; !stalled_;) {
    if (poll(&request, 1, kPipePoll.count()) <= 0) {
      stalled_ = gives_up_after(seconds_since(start));
      continue;
    }
    if (begun_) waited_ += seconds_since(start);
    begun_ = true;
    const ssize_t count = read(descriptor_, bytes, most);
    if (count > 0) return static_cast<int>(count);
    if (count == 0 || (errno != EAGAIN && errno != EINTR)) break;
  }
  return AVERROR_EOF;
}

int LiveInput::read_packet(AVFormatContext& input, AVPacket& packet) {
  const Clock::time_point start = Clock::now();
  int status = av_read_frame(&input, &packet);
  for (; is_camera() && status == AVERROR(EAGAIN) && !stalled_;
       status = av_read_frame(&input, &packet)) {
    std::this_thread::sleep_for(kCameraPoll);
    stalled_ = gives_up_after(seconds_since(start));
  }
  if (is_camera()) waited_ += seconds_since(start);
  if (status < 0 || (packet.flags & AV_PKT_FLAG_CORRUPT)) check_not_stalled();
  return status;
}

bool LiveInput::gives_up_after(double seconds) const {
  return seconds > patience_.seconds || (patience_.interrupts && *patience_.interrupts != 0);
}

void LiveInput::check_not_stalled() const {
  if (!stalled_) return;
  throw InputError(fmt::format(
      "{} has stalled: nothing came for {:g} s. Check the camera or the program that writes to it, "
      "or raise --timeout",
      path_.string(), patience_.seconds));
}

void LiveInput::refuse() const {
  check_not_stalled();
  throw InputError(path_.string() +
                   " gave no video. Most MP4 files cannot be read from a pipe; send Matroska, NUT "
                   "or MPEG-TS, as `ffmpeg -i FILE -c copy -f nut -` does");
}

}  // namespace meniscus::capture
