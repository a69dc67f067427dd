// Scores a method on the hard cases, as a Markdown table.

#include <fmt/core.h>

#include "tests/support/pour_cases.hpp"
#include "tools/cli/command.hpp"

int main(int argc, char** argv) {
  using namespace meniscus;
  return cli::guarded([&] {
    TrackerOptions options;
    std::string only;
    std::vector<std::string> settings;
    cli::Arguments arguments("cases_benchmark", "Score a method on simulated hard cases.",
                             "cases_benchmark --only endoscope");
    arguments.optional("--method", options.method, "The method");
    arguments.optional("--threads", options.threads, "Threads; 0 uses all cores");
    arguments.optional("--only", only, "Only the cases with this in their name");
    arguments.optional("--set", settings, "KEY=VALUE for an option of the method");
    if (!arguments.parse(argc, argv)) return 0;
    options.settings = cli::parse_settings(settings);

    fmt::print("| Case | `iou3d` | Error of the reported volume |\n|---|---|---|\n");
    for (const PourCase& pour : pour_cases()) {
      if (pour.name.find(only) == std::string::npos) continue;
      const CaseScore score = run_case(pour, options);
      fmt::print("| {} | {:.3f} | {:.3f} |\n", pour.name, score.iou3d, score.volume_error);
    }
    return 0;
  });
}
