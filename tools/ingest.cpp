#include "meniscus/capture/ingest.hpp"

#include <fmt/core.h>

#include <optional>

#include "tools/cli/command.hpp"
#include "tools/cli/progress.hpp"

namespace meniscus {
namespace {

int run(int argc, char** argv) {
  IngestJob job;
  cli::Arguments arguments("ingest", "Turns a capture's masks or footage into a dataset.",
                           "meniscus ingest pour/capture.json -o pour.h5");
  arguments.required("CAPTURE", job.capture, "The capture's JSON file");
  arguments.required("-o,--output", job.dataset, "The dataset to write");
  if (!arguments.parse(argc, argv)) return 0;

  std::optional<cli::Progress> progress;
  job.warn = cli::warn;
  job.progress = [&](int done, int expected) {
    if (!progress) progress.emplace("ingest", expected);
    progress->update(done);
  };
  const Json checks = ingest(job);
  progress.reset();
  fmt::print("{}: {} frames\n", job.dataset.string(), checks.at("frames").number());
  return 0;
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run(argc, argv); });
}
