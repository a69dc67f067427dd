#pragma once

// Writing files so that a kill, a full disk or a second process leaves every earlier file whole.

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string_view>
#include <vector>

namespace meniscus::inline store {

class FileLock;

/// Throws InputError if `output` is one of `inputs`, by any name or link.
void check_not_an_input(const std::filesystem::path& output,
                        const std::vector<std::filesystem::path>& inputs);

/// A file that is written under a hidden name and takes its place at `commit`. It holds a lock
/// on that place: a second one for the same path throws InputError. Missing folders are made.
/// Without a commit the hidden files are removed, also at a SIGINT, SIGTERM or SIGHUP that nothing
/// handles.
class PendingFile {
 public:
  explicit PendingFile(const std::filesystem::path& path);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  const std::filesystem::path& path() const { return path_; }
  /// For a library that opens the file itself. It may truncate the file, but not replace it.
  const std::filesystem::path& temporary() const { return temporary_; }
  void write_at(std::uint64_t offset, std::string_view bytes);
  void commit();

 private:
  void release();

  std::filesystem::path path_;
  std::filesystem::path target_;  // path_ with its links followed
  std::filesystem::path temporary_;
  std::unique_ptr<FileLock> lock_;
  int descriptor_ = -1;
};

/// Replaces a file in one step. A device or a pipe is written to as it is.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Writes all of `bytes` to an open file. Throws std::runtime_error, naming `path`.
void write_fully(int descriptor, std::uint64_t offset, std::string_view bytes,
                 const std::filesystem::path& path);

}  // namespace meniscus::inline store
