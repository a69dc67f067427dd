#include "eval/study/job.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>

#include "eval/metrics/forecast.hpp"
#include "eval/metrics/summary.hpp"
#include "eval/pictures/figure.hpp"
#include "eval/study/outside.hpp"
#include "eval/study/process.hpp"
#include "eval/study/roughened.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/geometry/mesh_file.hpp"
#include "meniscus/store/format.hpp"
#include "meniscus/store/journal.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::study {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kFailed = "failed: ";
constexpr const char* kFailureNote = "failure.json";

Json failure(const std::string& cause) {
  return Json::object().set("status", std::string(kFailed) + cause);
}

bool is_whole(const fs::path& run) {
  try {
    return file_kind(run) == FileKind::run;
  } catch (const InputError&) {
    return false;
  }
}

/// One of a job's runs: that of all frames, or the one that forecasts the last.
struct Attempt {
  const Json& recipe;
  std::string name;  // of its files
  int forecast = 0;
};

Attempt main_run(const Job& job) { return {job.recipe, "run"}; }

fs::path run_path(const Plan& plan, const Job& job, const Attempt& attempt) {
  const Json* source = attempt.recipe.find("source");
  if (source && !is_series(source->string())) return source->string();
  return plan.file_of(job, attempt.name + ".h5");
}

/// Goes on from whatever an earlier try with the same inputs left.
void reconstruct(const Plan& plan, const Job& job, const Attempt& attempt,
                 const fs::path& program) {
  const PlannedDataset& dataset = plan.datasets[job.dataset];
  const fs::path run = run_path(plan, job, attempt), key = plan.file_of(job, attempt.name + ".key");
  const bool same = fs::exists(key) && read_text(key) == job.run_key;
  if (same && is_whole(run)) return;
  if (!has_input(plan, job)) {
    throw InputError(plan.input_of(job).string() + " is missing or changed; run the study again");
  }
  fs::remove(run);
  if (!same) fs::remove(Journal::path_for(run));
  write_file(key, job.run_key);

  Command command{program,
                  "reconstruct",
                  plan.input_of(job),
                  "--resume",
                  "--output",
                  run,
                  "--method",
                  job.recipe.at("method").string(),
                  "--device",
                  job.recipe.at("device").string(),
                  "--frames",
                  dataset.frame_range(),
                  "--seed",
                  std::to_string(job.seed),
                  "--threads",
                  std::to_string(plan.threads)};
  for (const Json& setting : job.recipe.at("settings").members()) {
    command.push_back(fmt::format("--set={}={}", setting.key(), setting.string()));
  }
  if (job.has_hindsight()) command.emplace_back("--hindsight");
  if (attempt.forecast > 0) command.push_back(fmt::format("--forecast={}", attempt.forecast));
  const fs::path log = plan.file_of(job, attempt.forecast > 0 ? "forecast.log" : "reconstruct.log");
  const int status = Process(command, log).wait();
  if (!fs::exists(run)) throw std::runtime_error(last_error(log, status));
}

/// Draws evenly spaced frames that end with the last, and returns the names of their files.
Json draw_pictures(const Plan& plan, const Job& job, const DatasetReader& dataset,
                   const RunReader& run, const fs::path& program) {
  Json names = Json::object();
  fs::remove_all(plan.file_of(job, "pictures"));
  if (job.pictures == 0) return names;
  const PlannedDataset& planned = plan.datasets[job.dataset];
  const int count = std::min(job.pictures, planned.end - planned.begin);
  const int every = (planned.end - planned.begin) / count;
  std::vector<int> frames(count);
  for (int i = 0; i < count; ++i) frames[i] = planned.end - 1 - (count - 1 - i) * every;

  // In a process of its own, so that a crash in Open3D costs only the meshes.
  const fs::path meshes = plan.file_of(job, "pictures") / "meshes";
  Process({program, "export", run.path(), "--format", "mesh", "--output", meshes, "--frames",
           fmt::format("{}:{}", frames[0], planned.end), "--every", std::to_string(every)})
      .wait();
  const pictures::Views views(dataset, run, frames, pictures::kPrintMagnification);
  for (const int frame : frames) {
    for (const int position : metrics::positions_within(run, frame, frame + 1)) {
      const fs::path mesh = meshes / fmt::format("{:04}.ply", frame);
      const pictures::Picture figure = pictures::figure_of(
          dataset, views, pictures::load_moment(dataset, run, position), job.name,
          fs::exists(mesh) ? std::optional(read_mesh(mesh)) : std::nullopt);
      const std::string name = fmt::format("pictures/{:04}.jpg", frame);
      write_file(plan.file_of(job, name), pictures::encode_jpeg(figure));
      names.set(std::to_string(frame), name);
    }
  }
  fs::remove_all(meshes);
  return names;
}

Json curves_of(const std::vector<metrics::FrameScores>& frames, const DatasetReader& dataset) {
  const Scene& scene = dataset.header().scene;
  std::vector<std::string_view> keys{"frame",     "iou3d",     "wet_volume_ml", "true_volume_ml",
                                     "particles", "volume_ml", "volume_low_ml", "volume_high_ml"};
  if (dataset.has_times()) keys.emplace_back("time");
  Json curves = Json::object();
  for (const std::string_view key : keys) {
    Json values = Json::list();
    for (const metrics::FrameScores& frame : frames) {
      for (const metrics::Metric& column : metrics::frame_columns(frame, scene)) {
        if (column.key == key) values.push(metrics::to_json(column.value));
      }
    }
    curves.set(std::string(key), values);
  }
  return curves;
}

std::string hardware(const Plan& plan, const RunReader& run) {
  if (run.header().device == "cuda") return "a CUDA GPU";
  std::string processor = "a CPU";
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    if (line.starts_with("model name")) processor = trimmed(line.substr(line.find(':') + 1));
  }
  return fmt::format("{} thread{} of {}", plan.threads, plan.threads == 1 ? "" : "s", processor);
}

fs::path make_run(const Plan& plan, const Job& job, const Attempt& attempt,
                  const DatasetReader& dataset, const fs::path& program) {
  const PlannedDataset& planned = plan.datasets[job.dataset];
  fs::path run = run_path(plan, job, attempt);
  if (!job.is_outside()) {
    reconstruct(plan, job, attempt, program);
  } else if (is_series(attempt.recipe.at("source").string())) {
    import_series(attempt.recipe, dataset, planned.begin, planned.end, run);
  }
  return run;
}

/// The 3D IoU of a second run's last frames. If it lacks any, `result` gets a warning instead.
Json score_forecast(const Plan& plan, const Job& job, const DatasetReader& dataset,
                    const fs::path& program, Json& result) {
  const Json& recipe = job.is_outside() ? job.recipe.at("forecast_run") : job.recipe;
  const RunReader run(make_run(plan, job, {recipe, "forecast", plan.forecast}, dataset, program));
  const int end = plan.datasets[job.dataset].end, begin = end - plan.forecast;
  if (metrics::withheld_from(run).value_or(begin) != begin) {
    throw InputError(fmt::format("{} does not forecast from frame {}", run.path().string(), begin));
  }
  if (const std::string status = metrics::status_of(run, begin, end); status != "ok") {
    result.set("warning", fmt::format("its forecast has no score ({})", status));
    return {};
  }
  const std::vector<int> last = metrics::positions_within(run, begin, end);
  metrics::Moments iou;
  for (const metrics::FrameScores& frame : metrics::score_frames(dataset, run, last, plan.threads))
    iou.add(frame.iou3d);
  return metrics::to_json(iou.mean());
}

Json compute_result(const Plan& plan, const Job& job, const fs::path& program) {
  const PlannedDataset& planned = plan.datasets[job.dataset];
  const DatasetReader dataset(planned.file);
  if (dataset.fingerprint() != planned.fingerprint) {
    throw InputError(planned.file.string() + " changed while the study ran; run the study again");
  }
  const RunReader run(make_run(plan, job, main_run(job), dataset, program));
  if (!job.roughening.is_clean() && run.header().dataset_fingerprint == planned.fingerprint) {
    throw InputError(run.path().string() + " was made from the clean dataset, not a roughened one");
  }
  const std::vector<metrics::FrameScores> frames = metrics::score_frames(
      dataset, run, metrics::positions_within(run, planned.begin, planned.end), plan.threads);
  write_file(plan.file_of(job, "frames.csv"), metrics::frames_csv(frames, dataset.header().scene));

  Json result = Json::object();
  result.set("status", metrics::status_of(run, planned.begin, planned.end));
  if (job.roughening.is_clean() && metrics::is_from_another_dataset(run, dataset)) {
    result.set("warning", "its run was made from another dataset");
  }
  result.set("frames", static_cast<int>(frames.size()));
  Json metrics = metrics::to_json(metrics::summarize(frames));
  if (job.recipe.find("forecast") && dataset.has_truth()) {
    metrics.set("forecast_iou3d", score_forecast(plan, job, dataset, program, result));
  } else if (plan.forecast > 0 || metrics::withheld_from(run)) {
    metrics.set("forecast_iou3d", Json());  // it would be of other frames than its rivals'
  }
  result.set("metrics", metrics);
  result.set("curves", curves_of(frames, dataset));
  result.set("pictures", draw_pictures(plan, job, dataset, run, program));
  result.set("meniscus_version", version());
  if (!job.is_outside()) result.set("hardware", hardware(plan, run));
  return result;
}

}  // namespace

bool run_job(const Plan& plan, const Job& job, const fs::path& program) {
  // It was queued twice, or sent by a machine that could not yet see its result.
  if (is_done(plan, job)) return true;
  try {
    plan.save_result(job, compute_result(plan, job, program));
    return true;
  } catch (const std::exception& error) {
    fmt::print(stderr, "error: {}\n", error.what());
    plan.save_result(job, failure(error.what()));
    return false;
  }
}

bool is_done(const Plan& plan, const Job& job) {
  const std::optional<Json> result = plan.saved_result(job);
  if (!result || is_failure(*result) || result->at("pictures_wanted").number() != job.pictures) {
    return false;
  }
  const auto is_there = [&](const Json& name) {
    return fs::exists(plan.file_of(job, name.string()));
  };
  return is_there("frames.csv") &&
         std::ranges::all_of(result->at("pictures").members(), is_there) &&
         (job.is_outside() || is_whole(run_path(plan, job, main_run(job))));
}

void forget_result(const Plan& plan, const Job& job) {
  fs::remove(plan.file_of(job, kFailureNote));
  // A result that cannot be seen from here may be a good one, which the job then keeps.
  if (plan.saved_result(job) && !is_done(plan, job)) fs::remove(plan.file_of(job, "result.json"));
}

void forget_run(const Plan& plan, const Job& job) {
  for (const char* name : {"run.key", "forecast.key", "result.json", kFailureNote}) {
    fs::remove(plan.file_of(job, name));
  }
}

void note_failure(const Plan& plan, const Job& job, const std::string& cause) {
  write_file(plan.file_of(job, kFailureNote),
             Json::object().set("run_key", job.run_key).set("cause", cause).dump() + "\n");
}

std::optional<Json> result_of(const Plan& plan, const Job& job) {
  std::optional<Json> result = plan.saved_result(job);
  if ((result && !is_failure(*result)) || !fs::exists(plan.file_of(job, kFailureNote)))
    return result;
  const Json note = Json::read(plan.file_of(job, kFailureNote));
  if (note.at("run_key").string() != job.run_key) return result;
  const std::string& cause = note.at("cause").string();
  if (!result) return failure(cause);
  return result->set("status", fmt::format("{}; {}", result->at("status").string(), cause));
}

bool is_failure(const Json& result) { return result.at("status").string().starts_with(kFailed); }

}  // namespace meniscus::study
