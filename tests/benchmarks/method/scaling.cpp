// How the time for a frame grows with the particles and shrinks with the threads. The same 1080p
// masks of a pour are tracked with three values of h, in turn, so that all share the machine's
// load.

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <numeric>
#include <span>

#include "meniscus/reconstruct/tracker.hpp"
#include "tests/support/pour_scene.hpp"
#include "tools/cli/command.hpp"

namespace meniscus {
namespace {

constexpr int kFrames = 5, kRounds = 3;

/// Other load on the machine only adds time, so each frame counts with its fastest round.
class Times {
 public:
  template <class Work>
  void measure(const Work& work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    const std::chrono::duration<double, std::milli> took = std::chrono::steady_clock::now() - start;
    double& fastest = fastest_[calls_++ % kFrames];
    fastest = calls_ <= kFrames ? took.count() : std::min(fastest, took.count());
  }
  double mean() const { return std::reduce(fastest_.begin(), fastest_.end()) / kFrames; }

 private:
  std::array<double, kFrames> fastest_{};
  int calls_ = 0;
};

/// One value of h.
struct Contest {
  /// The first frame only places the particles, and is not timed.
  void play(const std::vector<Frame>& frames) {
    for (const int threads : {1, 2}) {
      Tracker tracker(
          scene, {.device = "cpu", .threads = threads, .settings = {{"max_particles", "2000000"}}});
      tracker.track(frames.front());
      for (const Frame& frame : std::span(frames).subspan(1)) {
        (threads == 1 ? one_thread : two_threads).measure([&] {
          particles = tracker.track(frame).position.size();
        });
      }
    }
  }

  Scene scene;
  Times one_thread, two_threads;
  std::size_t particles = 0;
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
  const PourScene pour(large_pour(0.0043));
  Contest few{pour.scene()}, many{PourScene(large_pour(0.00199)).scene()};
  Contest million{PourScene(large_pour(0.00092)).scene()};
  std::vector<Frame> frames;
  frames.reserve(kFrames + 1);
  for (int index = 0; index <= kFrames; ++index) frames.push_back(pour.frame(index));
  for (int round = 0; round < kRounds; ++round) {
    few.play(frames);
    many.play(frames);
  }
  million.play(frames);

  fmt::print("| Particles | One thread, ms | Two threads, ms | Speed-up |\n|---|---|---|---|\n");
  for (const Contest* contest : {&few, &many, &million}) {
    const double one = contest->one_thread.mean(), two = contest->two_threads.mean();
    fmt::print("| {} | {:.1f} | {:.1f} | {:.2f} |\n", contest->particles, one, two, one / two);
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  fmt::print(
      "\nOn two threads the time grows {:.1f}-fold, and then {:.1f}-fold. Peak memory: {} MB.\n",
      many.two_threads.mean() / few.two_threads.mean(),
      million.two_threads.mean() / many.two_threads.mean(), usage.ru_maxrss / 1024);
  return 0;
}

}  // namespace
}  // namespace meniscus

int main() { return meniscus::cli::guarded(meniscus::run); }
