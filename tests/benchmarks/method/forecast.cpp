// How long a forecast of one second takes, for a cup of about 4,000 particles.

#include <fmt/core.h>

#include <chrono>

#include "meniscus/core/median.hpp"
#include "meniscus/reconstruct/tracker.hpp"
#include "tests/support/pour_scene.hpp"
#include "tools/cli/command.hpp"

namespace meniscus {
namespace {

constexpr int kTrackedFrames = 6, kRounds = 5;

void print_row(const char* plan, double inflow_ml_per_s, double tilt) {
  const PourScene pour({.interaction_radius = 0.0045,
                        .fps = 30,
                        .start_ml = 90,
                        .inflow_ml_per_s = inflow_ml_per_s});
  Tracker tracker(pour.scene(), {.device = "cpu"});
  Liquid now;
  for (int index = 0; index < kTrackedFrames; ++index) now = tracker.track(pour.frame(index));
  const double c = std::cos(tilt), s = std::sin(tilt);
  const Pose tilted{{c, 0, s}, {0, 1, 0}, {-s, 0, c}};
  std::vector<double> seconds;
  for (int round = 0; round < kRounds; ++round) {
    const auto start = std::chrono::steady_clock::now();
    tracker.forecast({1}, {{tilted}});
    seconds.push_back(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  fmt::print("| {} | {} | {:.3f} |\n", plan, now.position.size(), median(seconds));
}

int run() {
  fmt::print("| Plan | Particles | Seconds |\n|---|---|---|\n");
  print_row("A tap runs on", 30, 0);
  print_row("The cup is tipped until it spills", 0, 0.9);
  return 0;
}

}  // namespace
}  // namespace meniscus

int main() { return meniscus::cli::guarded(meniscus::run); }
