// `meniscus roughen`: copies a dataset with faults in its masks, containers and cameras.

#include <fmt/core.h>

#include "eval/roughen/dataset.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/store/output.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/progress.hpp"

namespace meniscus {
namespace {

int run_command(int argc, char** argv) {
  std::filesystem::path input, output;
  roughen::Roughening roughening{"all", "moderate"};
  int seed = 0;
  cli::Arguments arguments("roughen", "Copy a dataset with the faults of a real recording.",
                           "meniscus roughen pour.h5 -o rough.h5 --level severe --seed 1");
  arguments.required("DATASET", input, "A dataset from `meniscus ingest`");
  arguments.required("-o,--output", output, "The roughened dataset, which has no truth");
  arguments.choice("--kind", roughening.kind,
                   {roughen::kRougheningKinds.begin(), roughen::kRougheningKinds.end()},
                   "One fault, or all at once");
  arguments.choice("--level", roughening.level,
                   {roughen::kRougheningLevels.begin(), roughen::kRougheningLevels.end()},
                   "Each doubles the one before it");
  arguments.optional("--seed", seed, "The same seed gives the same faults");
  if (!arguments.parse(argc, argv)) return 0;
  if (seed < 0) throw InputError("--seed must be 0 or more");
  check_not_an_input(output, {input});

  keep_frames_on_the_heap();
  const DatasetReader clean(input);
  if (roughening.kind == "vessel" && clean.header().container_meshes.empty()) {
    throw InputError(fmt::format("{} has no container to misplace", input.string()));
  }
  {
    cli::Progress progress("Roughening", clean.frame_count());
    roughen::write_roughened(clean, roughening, seed, output,
                             [&](int done) { progress.update(done); });
  }
  fmt::print("Wrote {} ({}). Score its runs against {}.\n", output.string(), roughening.name(seed),
             input.string());
  return 0;
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
