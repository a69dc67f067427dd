// `meniscus view`: one offline page on which a run is orbited and played.

#include <fmt/core.h>

#include <climits>

#include "eval/view/page.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/frame_range.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/progress.hpp"

namespace meniscus {
namespace {

struct Request {
  std::filesystem::path dataset, run, page;
  std::string frames;
  int every = 0;
};

void write_page(const Request& request) {
  const FrameRange range = FrameRange::parse(request.frames);
  if (request.every < 0) throw InputError("--every must be 1 or more");
  check_not_an_input(request.page, {request.dataset, request.run});
  const DatasetReader dataset(request.dataset);
  const RunReader run(request.run);
  const std::vector<int> positions =
      metrics::positions_within(run, range.begin, range.end.value_or(INT_MAX));
  if (positions.empty()) {
    throw InputError(fmt::format("{} has no frame{}", request.run.string(),
                                 request.frames.empty() ? "s" : " in " + request.frames));
  }
  const int count = static_cast<int>(positions.size());
  std::optional<cli::Progress> progress(std::in_place, "Scoring", count);
  const auto report = [&](int done) { progress->update(done); };
  const std::vector<metrics::FrameScores> scores =
      metrics::score_frames(dataset, run, positions, 0, report);
  const int every = request.every > 0 ? std::min(request.every, count)
                                      : view::frame_step_for_page(dataset, scores);
  progress.emplace("Drawing", count);
  const std::string status = metrics::status_of(
      run, range.begin, std::min(range.end.value_or(INT_MAX), dataset.frame_count()));
  const std::string page = view::view_page(dataset, run, status, positions, scores, every, report);
  progress.reset();
  write_file(request.page, page);

  if (metrics::is_from_another_dataset(run, dataset)) {
    cli::warn(fmt::format("{} was made from another dataset", request.run.string()));
  }
  if (status != "ok")
    cli::warn(fmt::format("{} is not complete ({})", request.run.string(), status));
  if (every > 1 && request.every == 0) {
    cli::warn(fmt::format("to stay small, the page plays one frame in {}; see --every and --frames",
                          every));
  }
  fmt::print("{}: {} frames, {:.1f} MB\n", request.page.string(), count,
             static_cast<double>(page.size()) / 1e6);
}

int run_command(int argc, char** argv) {
  Request request;
  cli::Arguments arguments("view", "Write one offline page on which a run is orbited and played.",
                           "meniscus view pour.h5 run.h5 -o pour.html");
  arguments.required("DATASET", request.dataset, "The dataset, with or without truth");
  arguments.required("RUN", request.run, "A run that was made from it");
  arguments.required("-o,--output", request.page, "The page to write");
  arguments.optional("--frames", request.frames, "Show only the half-open range A:B");
  arguments.optional("--every", request.every,
                     "Play every Nth frame (default: as many as fit in about 40 MB)");
  if (!arguments.parse(argc, argv)) return 0;
  keep_frames_on_the_heap();
  write_page(request);
  return 0;
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
