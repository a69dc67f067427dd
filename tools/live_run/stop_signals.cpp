#include "tools/live_run/stop_signals.hpp"

#include <array>
#include <chrono>
#include <csignal>
#include <cstdio>

namespace meniscus::cli {
namespace {

constexpr std::array kSignals{SIGINT, SIGTERM, SIGHUP};
constexpr std::chrono::milliseconds kPoll(20);
constexpr std::chrono::seconds kGrace(5);  // `docker stop` kills after ten

std::atomic<int> last_signal = 0;
std::atomic<bool> insisted = false;

extern "C" void note_signal(int number) {
  if (last_signal.exchange(number) != 0 && number == SIGINT) insisted = true;
}

void handle_with(void (*handler)(int)) {
  for (const int number : kSignals) {
    if (std::signal(number, handler) == SIG_IGN) std::signal(number, SIG_IGN);
  }
}

void watch(const std::stop_token& stop, const std::function<void()>& last_words) {
  for (std::chrono::milliseconds waited{}; !insisted && waited < kGrace;) {
    if (stop.stop_requested()) return;
    std::this_thread::sleep_for(kPoll);
    if (last_signal != 0) waited += kPoll;
  }
  try {
    last_words();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
  }
  StopSignals::obey();
}

}  // namespace

StopSignals::StopSignals(std::function<void()> last_words)
    : watcher_(watch, std::move(last_words)) {
  handle_with(note_signal);
}

StopSignals::~StopSignals() { handle_with(SIG_DFL); }

const std::atomic<int>& StopSignals::received() { return last_signal; }

void StopSignals::obey() {
  std::signal(last_signal, SIG_DFL);
  std::raise(last_signal);
}

}  // namespace meniscus::cli
