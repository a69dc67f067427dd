// Scores the default method's volume and range on pours that are drawn by seed.

#include <fmt/core.h>

#include <algorithm>

#include "tests/support/drawn_scores.hpp"
#include "tools/cli/command.hpp"

namespace meniscus {
namespace {

constexpr double kLargeError = 0.05;

void print_frames(const DrawnPour& pour, const DrawnScore& score) {
  for (int index = 0; index < pour.frame_count(); ++index) {
    const Liquid& liquid = score.frames[index];
    fmt::print(
        "  {:3} {:8.2f} ml ({:.2f} to {:.2f}) for {:8.2f}; {:8.2f} ml/s for {:8.2f}; doubts {}\n",
        index, liquid.volume_ml, liquid.volume_low_ml, liquid.volume_high_ml, pour.true_ml(index),
        liquid.flow_ml_per_s, pour.true_flow_ml_per_s(index), liquid.doubts);
  }
}

int run(int argc, char** argv) {
  std::uint64_t first = 0;
  int count = 200;
  Flaws flaws;
  bool hindsight = false, by_frame = false;
  TrackerOptions options;
  std::vector<std::string> settings;
  cli::Arguments arguments("pours_benchmark", "Score the volume on simulated pours.",
                           "pours_benchmark --first 1000 --errors");
  arguments.optional("--first", first, "The first seed");
  arguments.optional("--count", count, "How many seeds");
  arguments.flag("--errors", flaws.setup, "Give the set-up errors at the default tolerances");
  arguments.flag("--side-alone", flaws.side_alone,
                 "Leave a clear vessel's top surface out of the masks");
  arguments.flag("--label", flaws.label, "Put a label round each clear vessel");
  arguments.flag("--hand", flaws.hand, "Hide each clear vessel's level for half a second");
  arguments.flag("--hindsight", hindsight, "Use later frames too");
  arguments.flag("--frames", by_frame, "Print every frame");
  arguments.optional("--threads", options.threads, "Threads; 0 uses all cores");
  arguments.optional("--set", settings, "KEY=VALUE for an option of the method");
  if (!arguments.parse(argc, argv)) return 0;
  if (count < 1) throw InputError("--count must be 1 or more");
  options.settings = cli::parse_settings(settings);

  std::vector<DrawnScore> scores;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    const DrawnPour pour(seed, flaws);
    const DrawnScore& score = scores.emplace_back(score_drawn_pour(pour, options, hindsight));
    fmt::print("{} error {:.3f} coverage {:.2f} width {:.3f} flow {:.3f} {} {}\n", seed,
               score.ml_error, score.coverage, score.width, score.flow_error,
               score.is_warned_of ? "warned" : "silent", pour.description());
    if (by_frame) print_frames(pour, score);
    std::fflush(stdout);
  }
  const auto is_far_off = [](const DrawnScore& score) { return score.ml_error > kLargeError; };
  const auto is_silently_off = [&](const DrawnScore& s) {
    return is_far_off(s) && !s.is_warned_of;
  };
  fmt::print(
      "Median ml_error {:.4f}, mean coverage {:.3f}, median width {:.3f}. Of {} runs {} are warned "
      "of; {} are over {}, and {} of those are silent.\n",
      median_of(scores, &DrawnScore::ml_error), mean_of(scores, &DrawnScore::coverage),
      median_of(scores, &DrawnScore::width), count,
      std::ranges::count_if(scores, &DrawnScore::is_warned_of),
      std::ranges::count_if(scores, is_far_off), kLargeError,
      std::ranges::count_if(scores, is_silently_off));
  return 0;
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run(argc, argv); });
}
