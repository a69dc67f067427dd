#include "meniscus/store/file_lock.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <csignal>
#include <ctime>
#include <fstream>
#include <mutex>
#include <sstream>
#include <system_error>

namespace meniscus::inline store {
namespace {

namespace fs = std::filesystem;

constexpr std::chrono::seconds kHeartbeat{5};
/// NFS may show a file's old time for a minute, and machines' clocks differ a little.
constexpr std::chrono::seconds kLongestSilence{90};

[[noreturn]] void fail() { throw std::system_error(errno, std::generic_category()); }

std::string content_of(const fs::path& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

/// The same for all processes that can see each other: one boot, and one container.
std::string this_machine() {
  std::string boot = "unknown";
  std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
  std::error_code unknown;
  return boot + fs::read_symlink("/proc/self/ns/pid", unknown).string();
}

/// When a process started, which tells it from a later one with its number. Empty once it ended.
std::string start_of(pid_t process) {
  constexpr int kStateField = 3, kStartField = 22;  // see proc(5)
  const std::string status = content_of(fmt::format("/proc/{}/stat", process));
  std::istringstream fields(status.substr(status.rfind(')') + 1));
  std::string field;
  for (int i = kStateField; i <= kStartField; ++i) {
    if (!(fields >> field) || (i == kStateField && field == "Z")) return "";
  }
  return field;
}

bool is_running(pid_t process, const std::string& start) {
  const std::string found = start_of(process);
  // /proc may hide other users' processes.
  return found.empty() ? process > 0 && kill(process, 0) != 0 && errno == EPERM : found == start;
}

bool was_touched_lately(int descriptor) {
  struct stat status = {};
  if (fstat(descriptor, &status) != 0) fail();
  return std::time(nullptr) - status.st_mtime < kLongestSilence.count();
}

bool has_living_signer(const std::string& signatures, int descriptor) {
  const std::string here = this_machine();
  std::istringstream lines(signatures);
  bool last_is_elsewhere = false;
  for (std::string line; std::getline(lines, line);) {
    std::string machine, start;
    pid_t process = 0;
    if (!(std::istringstream(line) >> machine >> process >> start)) continue;
    last_is_elsewhere = machine != here;
    if (!last_is_elsewhere && is_running(process, start)) return true;
  }
  return last_is_elsewhere && was_touched_lately(descriptor);
}

void keep_touching(const std::stop_token& stop, int descriptor) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any wake;
  while (!wake.wait_for(lock, stop, kHeartbeat, [&] { return stop.stop_requested(); })) {
    futimens(descriptor, nullptr);
  }
}

}  // namespace

bool is_lock_conflict(int error) { return error == EWOULDBLOCK || error == EACCES; }  // SMB's

bool still_named(int descriptor, const fs::path& path) {
  struct stat opened = {};
  struct stat named = {};
  return fstat(descriptor, &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

FileLock::FileLock(fs::path path)
    : path_(std::move(path)),
      descriptor_(open(path_.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC | O_NOFOLLOW, 0666)) {
  if (descriptor_ < 0) fail();
}

FileLock::~FileLock() {
  heartbeat_ = {};
  if (held_ && still_named(descriptor_, path_)) unlink(path_.c_str());
  close(descriptor_);
}

std::unique_ptr<FileLock> FileLock::try_take(const fs::path& path) {
  for (;;) {
    std::unique_ptr<FileLock> candidate(new FileLock(path));
    if (!candidate->lock()) return nullptr;
    // The last holder may have removed the file between our open and our lock.
    candidate->held_ = still_named(candidate->descriptor_, path);
    if (candidate->held_) return candidate;
  }
}

bool FileLock::lock() {
  if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return true;
  return !is_lock_conflict(errno) && sign();
}

bool FileLock::sign() {
  const std::string earlier = content_of(path_);
  if (has_living_signer(earlier, descriptor_)) return false;
  // The thread tells apart two takers in one process.
  const std::string signature = fmt::format("\n{} {} {} {}\n", this_machine(), getpid(),
                                            start_of(getpid()), syscall(SYS_gettid));
  if (write(descriptor_, signature.data(), signature.size()) < 0) fail();
  fsync(descriptor_);  // for other machines to see
  // Of those who found the file free at the same time, the first to sign has it.
  if (!content_of(path_).starts_with(earlier + signature)) return false;
  heartbeat_ = std::jthread(keep_touching, descriptor_);
  return true;
}

}  // namespace meniscus::inline store
