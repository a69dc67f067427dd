// `meniscus evaluate`: scores a run against its dataset.

#include <fmt/core.h>

#include <climits>

#include "eval/metrics/summary.hpp"
#include "eval/pictures/views.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/frame_range.hpp"
#include "meniscus/text/text.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/progress.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

struct Request {
  fs::path dataset, run, csv, picture;
  std::string frames;
  int threads = 0;
  bool json = false;
};

void check_outputs(const Request& request) {
  for (const fs::path& output : {request.csv, request.picture}) {
    if (!output.empty()) check_not_an_input(output, {request.dataset, request.run});
  }
  if (request.picture.empty()) return;
  if (lower_case(request.picture.extension().string()) != ".png") {
    throw InputError(
        fmt::format("--picture {}: the name must end in .png", request.picture.string()));
  }
  if (request.picture.lexically_normal() == request.csv.lexically_normal()) {
    throw InputError("--csv and --picture name the same file; give each its own");
  }
}

void warn_of_doubts(const DatasetReader& dataset, const RunReader& run, const std::string& status) {
  if (metrics::is_from_another_dataset(run, dataset)) {
    cli::warn(fmt::format("{} was made from another dataset ({})", run.path().string(),
                          run.header().dataset));
  }
  if (status != "ok") {
    cli::warn(fmt::format("{} is not complete ({}); only the frames that it has are scored",
                          run.path().string(), status));
  }
}

void print_json(const std::string& status, const std::vector<metrics::FrameScores>& frames) {
  Json object = metrics::to_json(metrics::summarize(frames));
  object.set("frames", static_cast<int>(frames.size()));
  object.set("status", status);
  fmt::print("{}\n", object.dump());
}

void print_table(const DatasetReader& dataset, const RunReader& run, const std::string& status,
                 const std::vector<metrics::FrameScores>& frames) {
  const std::string& method = run.header().method;
  fmt::print("{} on {}: {} of {} frames, {}{}\n", method.empty() ? run.path().string() : method,
             dataset.header().name, frames.size(), dataset.frame_count(),
             status.starts_with("incomplete") ? "incomplete" : status,
             dataset.has_truth() ? "" : "; the dataset has no truth");
  for (const metrics::Metric& metric : metrics::summarize(frames)) {
    const int decimals = metric.key == "particles_max" ? 0 : 4;
    fmt::print("  {:<19}{:>9}  {}\n", metric.key,
               metric.value ? fmt::format("{:.{}f}", *metric.value, decimals) : "n/a",
               metric.meaning);
  }
}

int evaluate(const Request& request) {
  const FrameRange range = FrameRange::parse(request.frames);
  if (request.threads < 0) throw InputError("--threads must be 0 (all cores) or more");
  check_outputs(request);
  const DatasetReader dataset(request.dataset);
  const RunReader run(request.run);
  const std::vector<int> positions =
      metrics::positions_within(run, range.begin, range.end.value_or(INT_MAX));
  if (positions.empty() && !request.frames.empty()) {
    throw InputError(fmt::format("{} has no frame in {}", request.run.string(), request.frames));
  }
  std::vector<metrics::FrameScores> frames;
  {
    cli::Progress progress("Scoring", static_cast<int>(positions.size()));
    frames = metrics::score_frames(dataset, run, positions, request.threads,
                                   [&](int done) { progress.update(done); });
  }
  const std::string status =
      metrics::status_of(run, range.begin, range.end_within(dataset.frame_count()));
  warn_of_doubts(dataset, run, status);
  if (!request.csv.empty())
    write_file(request.csv, metrics::frames_csv(frames, dataset.header().scene));
  if (!request.picture.empty()) {
    write_file(request.picture,
               pictures::encode_png(pictures::contact_sheet(dataset, run, positions)));
  }
  if (request.json) {
    print_json(status, frames);
  } else {
    print_table(dataset, run, status, frames);
  }
  return 0;
}

int run_command(int argc, char** argv) {
  Request request;
  cli::Arguments arguments("evaluate", "Score a run against its dataset.",
                           "meniscus evaluate pour.h5 run.h5 --csv frames.csv --picture run.png");
  arguments.required("DATASET", request.dataset, "A dataset from `meniscus ingest`");
  arguments.required("RUN", request.run, "A run from `meniscus reconstruct` or another program");
  arguments.flag("--json", request.json, "Print one JSON object in place of the table");
  arguments.optional("--csv", request.csv, "Write each frame's scores to this file");
  arguments.optional("--picture", request.picture, "Write a PNG of particles, masks and truth");
  arguments.optional("--frames", request.frames, "Score only the half-open range A:B");
  arguments.optional("--threads", request.threads, "CPU threads (default: all cores)");
  if (!arguments.parse(argc, argv)) return 0;
  keep_frames_on_the_heap();
  return evaluate(request);
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
