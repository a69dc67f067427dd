#include "meniscus/store/output.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <fstream>

#include "meniscus/core/error.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

std::array<std::atomic<const char*>, 16> unfinished_files;

extern "C" void remove_unfinished_files(int number) {
  for (const auto& slot : unfinished_files) {
    if (const char* name = slot.load()) unlink(name);
  }
  std::signal(number, SIG_DFL);
  std::raise(number);
}

void remove_on_signal(const char* name) {
  for (const int number : {SIGINT, SIGTERM}) {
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

bool still_named(int descriptor, const fs::path& path) {
  struct stat opened = {};
  struct stat named = {};
  return fstat(descriptor, &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

int open_locked(const fs::path& temporary, const fs::path& path) {
  for (;;) {
    const int descriptor = open(temporary.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (descriptor < 0) fail_to_write(path, errno);
    // Any other failure means a file system without locks, where we go on without one.
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      close(descriptor);
      throw InputError(fmt::format(
          "another process is writing {}; wait for it or choose another output", path.string()));
    }
    // The last holder may have renamed the file between our open and our lock.
    if (still_named(descriptor, temporary)) return descriptor;
    close(descriptor);
  }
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
  temporary_ = target_.parent_path() / ("." + target_.filename().string() + ".partial");
  descriptor_ = open_locked(temporary_, path);
  if (ftruncate(descriptor_, 0) != 0) {
    const int code = errno;
    release();
    fail_to_write(path, code);
  }
  remove_on_signal(temporary_.c_str());
}

PendingFile::~PendingFile() { release(); }

void PendingFile::release() {
  if (descriptor_ < 0) return;
  keep_on_signal(temporary_.c_str());
  unlink(temporary_.c_str());
  close(descriptor_);
  descriptor_ = -1;
}

void PendingFile::write_at(std::uint64_t offset, std::string_view bytes) {
  write_fully(descriptor_, offset, bytes, path_);
}

void PendingFile::commit() {
  if (fsync(descriptor_) != 0) fail_to_write(path_, errno);
  keep_on_signal(temporary_.c_str());
  if (rename(temporary_.c_str(), target_.c_str()) != 0) fail_to_write(path_, errno);
  close(descriptor_);
  descriptor_ = -1;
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

}  // namespace meniscus
