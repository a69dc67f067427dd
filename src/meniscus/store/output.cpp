#include "meniscus/store/output.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <fstream>
#include <system_error>

#include "meniscus/core/error.hpp"
#include "meniscus/store/file_lock.hpp"

namespace meniscus::inline store {
namespace {

namespace fs = std::filesystem;

std::array<std::atomic<const char*>, 32> unfinished_files;

extern "C" void remove_unfinished_files(int number) {
  for (const auto& slot : unfinished_files) {
    if (const char* name = slot.load()) unlink(name);
  }
  std::signal(number, SIG_DFL);
  std::raise(number);
}

void remove_on_signal(const char* name) {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction current = {};
    sigaction(number, nullptr, &current);
    if (current.sa_handler == SIG_DFL) std::signal(number, remove_unfinished_files);
  }
  for (auto& slot : unfinished_files) {
    const char* vacant = nullptr;
    if (slot.compare_exchange_strong(vacant, name)) return;
  }
}

void keep_on_signal(const char* name) {
  for (auto& slot : unfinished_files) {
    const char* expected = name;
    slot.compare_exchange_strong(expected, nullptr);
  }
}

[[noreturn]] void fail_to_write(const fs::path& path, int code) {
  const std::string message = fmt::format("cannot write {}: {}", path.string(), strerror(code));
  if (code == ENOSPC || code == EDQUOT || code == EFBIG) {
    throw std::runtime_error(message + "; make room on the disk");
  }
  if (code == EIO) throw std::runtime_error(message);
  throw InputError(message + "; choose another place");
}

[[noreturn]] void refuse_second_writer(const fs::path& path) {
  throw InputError(fmt::format(
      "another process is writing {}; wait for it or choose another output", path.string()));
}

/// Meniscus 0.1 locks the temporary file itself.
bool is_locked(const fs::path& temporary) {
  const int descriptor = open(temporary.c_str(), O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
  if (descriptor < 0) return false;
  const bool locked = flock(descriptor, LOCK_EX | LOCK_NB) != 0 && is_lock_conflict(errno);
  close(descriptor);
  return locked;
}

}  // namespace

void check_not_an_input(const fs::path& output, const std::vector<fs::path>& inputs) {
  std::error_code missing;
  const fs::path target = fs::weakly_canonical(output, missing);
  if (!fs::exists(target, missing)) return;
  for (const fs::path& input : inputs) {
    if (fs::equivalent(target, input, missing)) {
      throw InputError(fmt::format("the output {} would replace the input {}; choose another name",
                                   output.string(), input.string()));
    }
  }
}

PendingFile::PendingFile(const fs::path& path) : path_(path) {
  std::error_code error;
  if (!path.has_filename() || (fs::exists(path, error) && !fs::is_regular_file(path, error))) {
    throw InputError(
        fmt::format("the output '{}' is a folder or a device; name a file", path.string()));
  }
  target_ = fs::weakly_canonical(fs::absolute(path), error);
  if (!error) fs::create_directories(target_.parent_path(), error);
  if (error) fail_to_write(path, error.value());
  const std::string hidden = target_.parent_path() / ("." + target_.filename().string());
  temporary_ = hidden + ".partial";
  try {
    lock_ = FileLock::try_take(hidden + ".lock");
  } catch (const std::system_error& failure) {
    fail_to_write(path, failure.code().value());
  }
  if (!lock_ || is_locked(temporary_)) refuse_second_writer(path);
  // A new file, so that a writer that was wrongly taken for dead cannot write into ours.
  unlink(temporary_.c_str());
  descriptor_ = open(temporary_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail_to_write(path, errno);
  remove_on_signal(temporary_.c_str());
  remove_on_signal(lock_->path().c_str());  // second, since it guards the first
}

PendingFile::~PendingFile() { release(); }

void PendingFile::release() {
  if (descriptor_ < 0) return;
  keep_on_signal(temporary_.c_str());
  keep_on_signal(lock_->path().c_str());
  if (still_named(descriptor_, temporary_)) unlink(temporary_.c_str());
  close(descriptor_);
  descriptor_ = -1;
  lock_.reset();
}

void PendingFile::write_at(std::uint64_t offset, std::string_view bytes) {
  write_fully(descriptor_, offset, bytes, path_);
}

void PendingFile::commit() {
  if (fsync(descriptor_) != 0) fail_to_write(path_, errno);
  if (!still_named(descriptor_, temporary_)) {
    throw std::runtime_error(fmt::format("cannot finish {}: another process removed or replaced {}",
                                         path_.string(), temporary_.string()));
  }
  if (rename(temporary_.c_str(), target_.c_str()) != 0) fail_to_write(path_, errno);
  release();
}

void write_file(const fs::path& path, std::string_view bytes) {
  std::error_code missing;
  if (fs::is_character_file(path, missing) || fs::is_fifo(path, missing)) {
    std::ofstream stream(path, std::ios::binary);
    if (!(stream << bytes << std::flush)) fail_to_write(path, errno);
    return;
  }
  PendingFile file(path);
  file.write_at(0, bytes);
  file.commit();
}

void write_fully(int descriptor, std::uint64_t offset, std::string_view bytes,
                 const fs::path& path) {
  while (!bytes.empty()) {
    const ssize_t written =
        pwrite(descriptor, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) fail_to_write(path, errno);
    bytes.remove_prefix(written);
    offset += written;
  }
}

}  // namespace meniscus::inline store
