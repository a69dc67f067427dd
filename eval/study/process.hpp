#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace meniscus::study {

using Command = std::vector<std::string>;

/// A child process, started without a shell. It outlives neither this object nor this process.
class Process {
 public:
  /// Its output and its errors go to `log`, or with an empty path to where ours go.
  explicit Process(Command command, const std::filesystem::path& log = {});
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  /// Its exit status as a shell gives it: 127 if it could not start, and 128 + a fatal signal.
  int wait();
  /// The same, if it has ended.
  std::optional<int> poll();

 private:
  std::optional<int> reap(int options);

  int id_;
  std::optional<int> status_;
};

/// The cause that a command which ended with `status` gave in its log.
std::string last_error(const std::filesystem::path& log, int status);

/// `word` as a POSIX shell must be given it.
std::string shell_quoted(const std::string& word);

}  // namespace meniscus::study
