// How the time for a frame grows with the particles and shrinks with the threads. The same 1080p
// masks of a pour are tracked with two values of h, in turn, so that all share the machine's load.

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <chrono>

#include "meniscus/reconstruct/tracker.hpp"
#include "tests/support/pour_scene.hpp"
#include "tools/cli/command.hpp"

namespace meniscus {
namespace {

constexpr int kFrames = 6, kRounds = 10;

struct Contender {
  int threads;
  Tracker tracker;
  std::size_t particles = 0;
  std::vector<double> seconds;

  double median() {
    std::sort(seconds.begin(), seconds.end());
    return seconds[seconds.size() / 2];
  }
};

PourSetup large_pour(double interaction_radius) {
  return {.interaction_radius = interaction_radius,
          .fps = 30,
          .floor_radius = 0.035,
          .rim_radius = 0.05,
          .start_ml = 190,
          .width = 1920,
          .height = 1080,
          .focal = 1700};
}

int run() {
  std::vector<Contender> contenders;
  for (const double h : {0.0043, 0.00199}) {
    const PourScene pour(large_pour(h));
    for (const int threads : {1, 2}) {
      contenders.push_back({threads, Tracker(pour.scene(), {.device = "cpu", .threads = threads})});
    }
  }
  const PourScene pour(large_pour(0.0043));
  std::vector<Frame> frames;
  frames.reserve(kFrames);
  for (int index = 0; index < kFrames; ++index) frames.push_back(pour.frame(index));

  for (int round = 0; round < kRounds; ++round) {
    for (Contender& contender : contenders) {
      for (const Frame& frame : frames) {
        const auto start = std::chrono::steady_clock::now();
        contender.particles = contender.tracker.track(frame).position.size();
        const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
        if (round > 0) contender.seconds.push_back(took.count());
      }
    }
  }

  fmt::print("| Particles | One thread, ms | Two threads, ms | Speed-up |\n|---|---|---|---|\n");
  for (const int size : {0, 2}) {
    const double one = contenders[size].median(), two = contenders[size + 1].median();
    fmt::print("| {} | {:.1f} | {:.1f} | {:.2f} |\n", contenders[size].particles, one * 1e3,
               two * 1e3, one / two);
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  fmt::print("\nGrowth of the time on two threads: {:.1f}-fold. Peak memory of all four: {} MB.\n",
             contenders[3].median() / contenders[1].median(), usage.ru_maxrss / 1024);
  return 0;
}

}  // namespace
}  // namespace meniscus

int main() { return meniscus::cli::guarded(meniscus::run); }
