#pragma once

#include <atomic>
#include <functional>
#include <thread>

namespace meniscus::cli {

/// While it lives, SIGINT, SIGTERM and SIGHUP only ask the program to stop. One that was being
/// ignored, as under nohup, still is. There is one of these at a time.
class StopSignals {
 public:
  /// If the program is stuck, which a second Ctrl-C or some seconds tell, another thread calls
  /// `last_words` and then lets the signal end it.
  explicit StopSignals(std::function<void()> last_words);
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;
  ~StopSignals();

  /// The number of the last that came, or 0.
  static const std::atomic<int>& received();
  /// Ends the program as that signal would have, for its parent to see.
  static void obey();

 private:
  std::jthread watcher_;
};

}  // namespace meniscus::cli
