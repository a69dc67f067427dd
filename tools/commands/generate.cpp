// `meniscus generate`: draws scenes from a family, and bakes those that are missing as datasets.

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "eval/study/executors.hpp"
#include "eval/study/job.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/frame_range.hpp"
#include "meniscus/store/checksum.hpp"
#include "meniscus/store/output.hpp"
#include "meniscus/text/text.hpp"
#include "tools/blender/launcher.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/install_layout.hpp"
#include "tools/cli/progress.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

constexpr int kMostSeeds = 100'000;  // in one call; each gets a folder

struct Request {
  fs::path family, folder;
  std::string seeds, executor = "local";
  int jobs = 0, threads = 0;
  double max_drift = 0.03;  // as much as `simulate` lets a kept volume stray without a warning
  std::vector<std::string> sbatch;

  bool on_slurm() const { return executor == "slurm"; }
};

FrameRange seeds_of(const Request& request) {
  FrameRange seeds;
  try {
    seeds = FrameRange::parse(request.seeds);
  } catch (const InputError&) {  // whose message speaks of frames
    seeds = {};
  }
  if (!seeds.end || *seeds.end - seeds.begin > kMostSeeds) {
    throw InputError(fmt::format(
        "--seeds must be a range A:B with 0 <= A < B, such as 0:6, of at most {}", kMostSeeds));
  }
  return seeds;
}

study::Plan start_plan(const Request& request) {
  if (request.folder.empty()) throw InputError("-o needs the name of a folder");
  if (request.jobs < 0 || request.threads < 0) {
    throw InputError("--jobs and --threads must be 1 or more");
  }
  if (!(request.max_drift >= 0 && request.max_drift < 1)) {
    throw InputError("--max-drift must be a share from 0 to below 1, such as 0.03");
  }
  for (const std::string& option : request.sbatch) {
    if (!option.starts_with("--")) throw InputError("write --sbatch like --sbatch=--time=30");
  }
  const int cores = static_cast<int>(std::thread::hardware_concurrency());
  const int usual = request.on_slurm() ? 1 : std::max(cores / std::max(request.jobs, 1), 1);
  return {.folder = fs::absolute(request.folder),
          .threads = request.threads > 0 ? request.threads : usual,
          .sbatch_options = request.sbatch};
}

/// Each seed's description. The draw runs in Blender, which is the one Python that we can count on.
std::vector<std::string> draw(const Request& request, const FrameRange& seeds,
                              const fs::path& scratch) {
  const fs::path program = blender::require_program();
  fs::create_directories(scratch);
  blender::run(
      program,
      {.script = cli::resource_folder() / "blender_scripts/draw_scenes.py",
       .modules = cli::command_program("generate").parent_path(),
       .arguments = {"--family=" + request.family.string(), "--folder=" + scratch.string(),
                     fmt::format("--begin={}", seeds.begin), fmt::format("--end={}", *seeds.end)},
       .scratch = scratch,
       .threads = 1});
  std::vector<std::string> scenes;
  for (int seed = seeds.begin; seed < *seeds.end; ++seed) {
    scenes.push_back(read_text(scratch / fmt::format("{}.json", seed)));
  }
  fs::remove_all(scratch);
  return scenes;
}

fs::path dataset_of(const study::Plan& plan, const study::Job& job) {
  return plan.folder / (job.name + ".h5");
}

bool is_kept(const Json& result) { return result.at("status").string() == "ok"; }

bool is_settled(const study::Plan& plan, const study::Job& job) {
  const std::optional<Json> result = plan.saved_result(job);
  return result && !study::is_failure(*result) &&
         (!is_kept(*result) || fs::exists(dataset_of(plan, job)));
}

/// Adds a job for each scene, and returns those that are still to do, with their folders ready.
std::vector<int> add_jobs(study::Plan& plan, const Request& request,
                          const std::vector<std::string>& scenes) {
  std::vector<int> missing;
  for (const std::string& scene : scenes) {
    const std::string name = Json::parse(scene, "a drawn scene").at("name").string();
    const study::Job& job = plan.jobs.emplace_back(
        study::Job{.name = name,
                   .folder = "bakes/" + name,
                   .run_key = checksum(fmt::format("{}{}", scene, request.max_drift))});
    check_not_an_input(plan.folder / (name + ".json"), {request.family});
    if (is_settled(plan, job)) continue;
    study::forget_run(plan, job);
    write_file(plan.file_of(job, "scene.json"), scene);
    Json order = Json::object();
    order.set("name", name)
        .set("run_key", job.run_key)
        .set("threads", plan.threads)
        .set("max_drift", request.max_drift);
    write_file(plan.file_of(job, "order.json"), order.dump() + "\n");
    missing.push_back(static_cast<int>(plan.jobs.size()) - 1);
  }
  return missing;
}

void bake(const study::Plan& plan, const std::vector<int>& missing, const Request& request) {
  cli::Progress progress("Baking", static_cast<int>(missing.size()));
  progress.update(0);
  int done = 0;
  study::Batch batch{plan, missing, cli::command_program("generate-job"), request.jobs};
  batch.ended = [&](const study::Job& job) { progress.update(++done, job.name); };
  request.on_slurm() ? study::run_on_slurm(batch) : study::run_locally(batch);
}

void report(const study::Plan& plan, const Request& request) {
  int kept = 0, failed = 0;
  for (const study::Job& job : plan.jobs) {
    const Json result = study::result_of(plan, job).value();
    if (is_kept(result)) {
      fmt::print("{}\n", (request.folder / (job.name + ".h5")).string());
      ++kept;
      continue;
    }
    failed += study::is_failure(result) ? 1 : 0;
    const bool stale = fs::exists(dataset_of(plan, job));
    cli::warn(fmt::format("{}: {}{}", job.name, result.at("status").string(),
                          stale ? "; the dataset of that name is from an earlier call" : ""));
  }
  fmt::print(stderr, "{} of {} scenes are kept\n", kept, plan.jobs.size());
  if (failed == 0) return;
  throw std::runtime_error(fmt::format(
      "{} of the bakes failed; their logs are under {}, and the same command tries them again",
      failed, (request.folder / "bakes").string()));
}

void generate(const Request& request) {
  const FrameRange seeds = seeds_of(request);
  study::Plan plan = start_plan(request);
  if (!fs::is_regular_file(request.family)) {
    throw InputError("there is no family file " + request.family.string());
  }
  const PendingFile lock(plan.folder / "generate");
  if (request.on_slurm()) study::wait_for_earlier_jobs(plan);
  const std::vector<int> missing =
      add_jobs(plan, request, draw(request, seeds, plan.folder / ".drawn.partial"));
  fmt::print(stderr, "{} of {} scenes to bake\n", missing.size(), plan.jobs.size());
  if (!missing.empty()) bake(plan, missing, request);
  report(plan, request);
}

int run(int argc, char** argv) {
  Request request;
  cli::Arguments arguments("generate", "Draws scenes from a family, and bakes them as datasets.",
                           "meniscus generate datasets/family.json --seeds 0:6 -o set --jobs 2");
  arguments.required("FAMILY", request.family, "The family's description, in JSON");
  arguments.required("--seeds", request.seeds, "The half-open range A:B; each gives one scene");
  arguments.required("-o,--output", request.folder, "The folder; what is done there is kept");
  arguments.optional("--jobs", request.jobs, "Bakes at a time (default: 1; on Slurm, no limit)");
  arguments.optional("--threads", request.threads,
                     "For each bake (default: its share of the cores; on Slurm, 1)");
  arguments.choice("--executor", request.executor, {"local", "slurm"}, "Where the bakes run");
  arguments.optional("--sbatch", request.sbatch, "An option for sbatch, as --sbatch=--time=30");
  arguments.optional("--max-drift", request.max_drift,
                     "The share of its volume that a bake may gain or lose, and still be kept");
  if (arguments.parse(argc, argv)) generate(request);
  return 0;
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run(argc, argv); });
}
