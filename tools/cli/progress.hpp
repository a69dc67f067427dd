#pragma once

#include <chrono>
#include <string>

namespace meniscus::cli {

/// Progress on standard error: a bar with an ETA on a terminal, otherwise a line now and then.
class Progress {
 public:
  /// A `total` of 0 means that it is not known.
  Progress(std::string label, int total);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void update(int done, const std::string& detail = "");

 private:
  using Clock = std::chrono::steady_clock;
  std::string label_;
  int total_;
  bool terminal_;
  bool line_open_ = false;
  int first_done_ = -1;  // a resumed job does not start at 0
  Clock::time_point first_update_;
  Clock::time_point last_print_;
};

}  // namespace meniscus::cli
