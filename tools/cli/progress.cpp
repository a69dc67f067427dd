#include "tools/cli/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

namespace meniscus::cli {

Progress::Progress(std::string label, int total)
    : label_(std::move(label)), total_(total), terminal_(isatty(STDERR_FILENO) != 0) {}

Progress::~Progress() {
  if (line_open_) std::fputc('\n', stderr);
}

void Progress::update(int done, const std::string& detail) {
  using Seconds = std::chrono::duration<double>;
  const auto now = Clock::now();
  if (first_done_ < 0) {
    first_done_ = done;
    first_update_ = now;
  } else if (done != total_ && now - last_print_ < Seconds(terminal_ ? 0.1 : 5.0)) {
    return;
  }
  last_print_ = now;

  std::string line = label_;
  if (terminal_ && total_ > 0) {
    constexpr int kWidth = 24;
    const int filled = std::clamp(kWidth * done / total_, 0, kWidth);
    line += " [" + std::string(filled, '#') + std::string(kWidth - filled, '.') + "]";
  }
  line += total_ > 0 ? fmt::format(" {}/{}", done, total_) : fmt::format(" {}", done);
  if (done > first_done_ && done < total_) {
    const double each = Seconds(now - first_update_).count() / (done - first_done_);
    const auto left = static_cast<long>(each * (total_ - done));
    line += fmt::format("  ETA {}:{:02}", left / 60, left % 60);
  }
  if (!detail.empty()) line += "  " + detail;
  line_open_ = terminal_ && done != total_;
  std::fprintf(stderr, "%s%s%s", terminal_ ? "\r\033[K" : "", line.c_str(), line_open_ ? "" : "\n");
}

}  // namespace meniscus::cli
