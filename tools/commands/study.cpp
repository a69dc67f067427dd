// `meniscus study`: runs what is missing of datasets × methods × seeds, and writes the report.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>
#include <thread>

#include "eval/report/publish.hpp"
#include "eval/report/report.hpp"
#include "eval/study/executors.hpp"
#include "eval/study/job.hpp"
#include "eval/study/process.hpp"
#include "eval/study/published.hpp"
#include "eval/study/roughened.hpp"
#include "eval/study/truth_scores.hpp"
#include "meniscus/reconstruct/tracker.hpp"
#include "meniscus/store/checksum.hpp"
#include "meniscus/store/output.hpp"
#include "meniscus/text/text.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/install_layout.hpp"
#include "tools/cli/progress.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

struct Request {
  fs::path description, folder, publish;
  std::string executor = "local";
  int jobs = 0;
  std::string command;
  std::vector<std::string> skip, redo;  // methods, by their names in the tables

  bool skips(const study::Job& job) const { return std::ranges::count(skip, job.name) > 0; }
  bool redoes(const study::Job& job) const { return std::ranges::count(redo, job.name) > 0; }
};

void check_methods(const char* option, const std::vector<std::string>& names,
                   const study::Plan& plan) {
  for (const std::string& name : names) {
    if (std::ranges::count(plan.methods, name) > 0) continue;
    throw InputError(fmt::format("{} {}: the study has no such method; {}", option, name,
                                 suggestion(name, {plan.methods.begin(), plan.methods.end()})));
  }
}

study::Plan make_plan(const Request& request) {
  if (request.jobs < 0) throw InputError("--jobs must be 1 or more");
  study::Plan plan =
      study::plan_study(request.description, request.folder,
                        [](const std::string& method, const study::SettingsByName& settings) {
                          const TrackerOptions options{.method = method, .settings = settings};
                          for (const std::string& note : settings_notes(options)) cli::warn(note);
                          return resolve_settings(options);
                        });
  check_methods("--skip", request.skip, plan);
  check_methods("--redo", request.redo, plan);
  for (const std::string& name : request.redo) {
    if (std::ranges::count(request.skip, name) == 0) continue;
    throw InputError(fmt::format("--skip and --redo both name {}; keep one", name));
  }
  plan.command = request.command;
  if (plan.threads == 0) {
    const int cores = static_cast<int>(std::thread::hardware_concurrency());
    plan.threads = request.executor == "slurm" ? 1 : std::max(cores / std::max(request.jobs, 1), 1);
  }
  for (const fs::path& output :
       {plan.folder, study::Plan::path_in(plan.folder), plan.folder / "summary.json",
        plan.folder / "roughened.json", plan.folder / "report.html"}) {
    check_not_an_input(output, plan.inputs);
  }
  for (const study::Job& job : plan.jobs) {
    for (const char* run : {"run.h5", "forecast.h5"})
      check_not_an_input(plan.file_of(job, run), plan.inputs);
    if (!job.roughening.is_clean()) check_not_an_input(plan.input_of(job), plan.inputs);
  }
  if (!request.publish.empty()) report::check_place_to_publish(plan, request.publish);
  if (const auto names = study::datasets_matched_by_name(plan); !names.empty()) {
    cli::warn(
        fmt::format("the published scores on {} have no dataset_fingerprint, so only their names "
                    "and frames are checked",
                    fmt::join(names, ", ")));
  }
  return plan;
}

/// The jobs that are still to do, each with its folder ready and no result in it.
std::vector<int> prepare_missing_jobs(const study::Plan& plan, const Request& request) {
  std::vector<int> missing;
  for (int i = 0; i < std::ssize(plan.jobs); ++i) {
    if (request.redoes(plan.jobs[i])) study::forget_run(plan, plan.jobs[i]);
    if (request.skips(plan.jobs[i]) || study::is_done(plan, plan.jobs[i])) continue;
    fs::create_directories(plan.folder / plan.jobs[i].folder);
    study::forget_result(plan, plan.jobs[i]);
    missing.push_back(i);
  }
  return missing;
}

void roughen_datasets(const study::Batch& batch, int at_once) {
  const std::vector<int> lacking = study::jobs_lacking_input(batch.plan, batch.jobs);
  if (lacking.empty()) return;
  cli::Progress progress("Roughening", static_cast<int>(lacking.size()));
  progress.update(0);
  study::make_inputs(batch.plan, lacking, cli::main_program(), at_once,
                     [&](int done) { progress.update(done); });
}

/// A dataset that cannot be read has failed its jobs too, and they say why.
void score_truths(const study::Plan& plan, const Request& request) {
  for (const study::PlannedDataset& dataset : plan.datasets) {
    try {
      study::save_truth_scores(
          plan, dataset,
          plan.threads * (request.executor == "slurm" ? 1 : std::max(request.jobs, 1)));
    } catch (const InputError& error) {
      cli::warn(fmt::format("the truth of {} has no scores: {}", dataset.name, error.what()));
    }
  }
}

/// A rebuild may have changed a method or nothing at all, so its runs are kept, but not in silence.
void warn_of_other_builds(const study::Plan& plan, const Request& request) {
  const std::string build = file_checksum(cli::command_program("reconstruct"));
  std::set<std::string> methods;
  for (const study::Job& job : plan.jobs) {
    if (job.is_outside() || request.skips(job)) continue;
    const fs::path stamp = plan.file_of(job, "build.key");
    const std::string saved = fs::exists(stamp) ? read_text(stamp) : "";
    if (!saved.starts_with(job.run_key) || request.redoes(job)) {
      write_file(stamp, job.run_key + build);
    } else if (!saved.ends_with(build)) {
      methods.insert(job.name);
    }
  }
  if (methods.empty()) return;
  cli::warn(fmt::format(
      "runs of {} are kept from another build of Meniscus; if a method's code has changed, "
      "add --redo with its name",
      fmt::join(methods, ", ")));
}

int study(const Request& request) {
  const study::Plan plan = make_plan(request);
  const PendingFile lock(plan.folder / "study");
  const bool on_slurm = request.executor == "slurm";
  if (on_slurm) study::wait_for_earlier_jobs(plan);
  plan.save();

  study::Batch batch{plan, prepare_missing_jobs(plan, request), cli::command_program("study-job"),
                     request.jobs};
  warn_of_other_builds(plan, request);
  const int count = static_cast<int>(batch.jobs.size());
  fmt::print(stderr, "{} of {} runs to do\n", count, plan.jobs.size());
  // On a cluster, --jobs counts its nodes' jobs, which the submitting machine could not bear.
  roughen_datasets(batch, on_slurm ? 1 : request.jobs);
  int done = 0;
  if (count > 0) {
    cli::Progress progress("Study", count);
    progress.update(0);
    batch.ended = [&](const study::Job& job) { progress.update(++done, plan.label_of(job)); };
    on_slurm ? study::run_on_slurm(batch) : study::run_locally(batch);
  }
  score_truths(plan, request);
  fmt::print("{}", report::write_report(plan));
  int failed = 0;
  for (const study::Job& job : plan.jobs) {
    if (request.skips(job)) continue;
    const Json result = study::result_of(plan, job).value();
    const std::string& status = result.at("status").string();
    failed += study::is_failure(result) ? 1 : 0;
    if (status != "ok") cli::warn(fmt::format("{}: {}", plan.label_of(job), status));
    if (const Json* warning = result.find("warning")) {
      cli::warn(fmt::format("{}: {}", plan.label_of(job), warning->string()));
    }
  }
  if (failed > 0) {
    throw std::runtime_error(fmt::format(
        "{} of the jobs failed; their logs are under {}, and the same command tries them again",
        failed, (request.folder / "runs").string()));
  }
  if (request.publish.empty()) return 0;
  if (const auto warning = report::publish(plan, request.publish)) cli::warn(*warning);
  return 0;
}

int run_command(int argc, char** argv) {
  Request request{.command = "meniscus study"};
  for (int i = 1; i < argc; ++i) request.command.append(" ").append(study::shell_quoted(argv[i]));
  cli::Arguments arguments("study", "Run datasets x methods x seeds, and write the report.",
                           "meniscus study study.json -o study --jobs 2");
  arguments.required("STUDY", request.description, "The study's description, in JSON");
  arguments.required("-o,--output", request.folder,
                     "The study's folder; what is done there is kept");
  arguments.optional("--jobs", request.jobs, "Jobs at a time (default: 1; on Slurm, no limit)");
  arguments.choice("--executor", request.executor, {"local", "slurm"}, "Where the jobs run");
  arguments.optional("--skip", request.skip, "Leave this method's jobs for later");
  arguments.optional("--redo", request.redo,
                     "Run this method again, as after a change to its code");
  arguments.optional("--publish", request.publish, report::kPublishHelp);
  if (!arguments.parse(argc, argv)) return 0;
  return study(request);
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
