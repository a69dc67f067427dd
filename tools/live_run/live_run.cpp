#include "tools/live_run/live_run.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <stdexcept>
#include <tuple>
#include <utility>

namespace meniscus::cli {
namespace {

namespace fs = std::filesystem;

// A position, a velocity and an id take 32 bytes, and HDF5's index a little more.
constexpr std::uintmax_t kParticleBytes = 33;
constexpr std::uintmax_t kFrameBytes = 512;
constexpr std::uintmax_t kClosingBytes = 1 << 20;  // for the last chunks and the metadata

}  // namespace

LiveRun::LiveRun(const fs::path& path, const RunHeader& header)
    : output_(path),
      writer_(output_, header),
      descriptor_(open(output_.temporary().c_str(), O_WRONLY | O_CLOEXEC)) {}

LiveRun::~LiveRun() { close(descriptor_); }

/// Takes the room at once where the file system allows it, so that no other program can.
bool LiveRun::make_room_for(std::uintmax_t total_bytes) const {
  rlimit file_size{};
  if (getrlimit(RLIMIT_FSIZE, &file_size) == 0 && total_bytes > file_size.rlim_cur) return false;
  if (fallocate(descriptor_, FALLOC_FL_KEEP_SIZE, bytes_, total_bytes - bytes_) == 0) return true;
  if (errno == ENOSPC || errno == EDQUOT) return false;
  std::error_code unknown;
  const fs::space_info disk = fs::space(output_.temporary(), unknown);
  if (unknown || disk.capacity == 0) return true;  // some network file systems state no size
  return total_bytes <= fs::file_size(output_.temporary()) + disk.available;
}

void LiveRun::append(const RunFrame& frame) {
  const std::scoped_lock lock(mutex_);
  if (finished_) return;
  const std::uintmax_t bytes = bytes_ + kFrameBytes + kParticleBytes * frame.liquid.id.size();
  if (!make_room_for(bytes + kClosingBytes)) {
    throw std::runtime_error("there is no room for more frames in " + output_.path().string() +
                             "; make room on the disk");
  }
  finished_ = true;  // stays so if the write fails, which leaves nothing to finish
  writer_.append(frame);
  finished_ = false;
  bytes_ = bytes;
}

void LiveRun::finish(const RunEnd& end) {
  const std::scoped_lock lock(mutex_);
  if (std::exchange(finished_, true)) return;
  if (bytes_ > 0 || !fs::exists(output_.path())) writer_.finish(end);
  // Cutting the file at its own end gives back the room that it did not need.
  std::ignore = ftruncate(descriptor_, lseek(descriptor_, 0, SEEK_END));
}

}  // namespace meniscus::cli
