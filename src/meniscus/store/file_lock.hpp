#pragma once

#include <filesystem>
#include <memory>
#include <thread>

namespace meniscus::inline store {

/// Keeps other processes, and this one, from taking the same lock. The file holds no data, since on
/// SMB a lock blocks every other descriptor's reads and writes. It is removed at the end, and one
/// that a kill left behind holds nobody up.
///
/// On a file system without locks the holder signs the file instead. A signature from this machine
/// counts while its process lives; one from another, while its process keeps touching the file.
class FileLock {
 public:
  /// Null if it is held. Throws std::system_error if the file cannot be made.
  static std::unique_ptr<FileLock> try_take(const std::filesystem::path& path);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  const std::filesystem::path& path() const { return path_; }

 private:
  explicit FileLock(std::filesystem::path path);
  bool lock();
  bool sign();

  std::filesystem::path path_;
  int descriptor_;
  bool held_ = false;
  std::jthread heartbeat_;
};

/// Whether flock's `error` means that another holds the lock, not that there are no locks.
bool is_lock_conflict(int error);

/// Whether `path` still leads to the file that `descriptor` has open.
bool still_named(int descriptor, const std::filesystem::path& path);

}  // namespace meniscus::inline store
