// `meniscus track`: from a capture's footage straight to a line a frame.

#include <fmt/core.h>

#include <chrono>
#include <csignal>
#include <cstring>
#include <future>

#include "meniscus/capture/stream/capture_stream.hpp"
#include "meniscus/reconstruct/tracker.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/text/json.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/doubts.hpp"
#include "tools/cli/install_layout.hpp"
#include "tools/live_run/live_run.hpp"
#include "tools/live_run/stop_signals.hpp"

namespace meniscus {
namespace {

using Arrival = CaptureStream::Arrival;
using cli::LiveRun, cli::StopSignals;
using Clock = std::chrono::steady_clock;

struct Request {
  StreamJob stream;
  TrackerOptions tracker;
  std::filesystem::path output;
  bool json = false;
};

std::string heading_of(const Scene& scene) {
  std::string line = fmt::format("{:>6} {:>9} {:>9} {:>9} {:>9} {:>9}", "frame", "time_s", "ml",
                                 "low_ml", "high_ml", "ml_per_s");
  for (const Container& container : scene.containers) {
    line += fmt::format(" {:>9}", container.name.empty() ? "container" : container.name);
  }
  return line;
}

std::string row_of(const Arrival& arrival, const Liquid& liquid) {
  std::string line = fmt::format("{:6} {:9.3f} {:9.1f} {:>9.1f} {:>9.1f} {:9.1f}", arrival.index,
                                 arrival.time, liquid.volume_ml, liquid.volume_low_ml,
                                 liquid.volume_high_ml, liquid.flow_ml_per_s);
  for (const double ml : liquid.container_ml) line += fmt::format(" {:9.1f}", ml);
  return line;
}

std::string json_of(const Arrival& arrival, const Liquid& liquid) {
  const auto or_null = [](double value) { return std::isfinite(value) ? Json(value) : Json(); };
  return Json::object()
      .set("frame", arrival.index)
      .set("time", arrival.time)
      .set("volume_ml", liquid.volume_ml)
      .set("volume_low_ml", or_null(liquid.volume_low_ml))
      .set("volume_high_ml", or_null(liquid.volume_high_ml))
      .set("flow_ml_per_s", liquid.flow_ml_per_s)
      .set("container_ml", Json::list(liquid.container_ml))
      .dump();
}

/// False if its reader has had enough. Throws if it cannot be written for another reason.
bool print_line(const std::string& line) {
  if (std::puts(line.c_str()) >= 0 && std::fflush(stdout) == 0) return true;
  if (errno == EPIPE) return false;
  throw std::runtime_error(
      fmt::format("cannot write to standard output: {}", std::strerror(errno)));
}

RunHeader header_of(const Request& request, const Scene& scene, const Tracker& tracker) {
  RunHeader header{scene.interaction_radius, tracker.rest_density(), scene.fps, scene.gravity};
  Json settings = Json::object();
  for (const auto& [key, value] : resolve_settings(request.tracker)) settings.set(key, value);
  header.method = request.tracker.method;
  header.settings = settings.dump();
  header.seed = request.tracker.seed;
  header.device = tracker.device();
  return header;
}

/// Follows the stream to its end, or until a signal or the reader of the lines has had enough.
/// `frame` is kept at the first that is not yet finished.
void follow(const Request& request, CaptureStream& stream, Tracker& tracker, LiveRun* run,
            cli::Doubts& doubts, int& frame) {
  // Each frame is decoded while the one before it is tracked.
  const auto fetch = [&] { return std::async(std::launch::async, &CaptureStream::next, &stream); };
  for (auto coming = fetch(); StopSignals::received() == 0;) {
    const std::optional<Arrival> arrival = coming.get();
    if (!arrival) return;
    coming = fetch();
    RunFrame result{.index = frame = arrival->index, .time = arrival->frame.time};
    const Clock::time_point started = Clock::now();
    result.liquid = tracker.track(arrival->frame);
    result.seconds = std::chrono::duration<double>(Clock::now() - started).count();
    doubts.note(frame, result.liquid);
    if (run) run->append(result);
    ++frame;
    if (!print_line((request.json ? json_of : row_of)(*arrival, result.liquid))) return;
  }
}

/// How the run ends when `failure` has stopped it at `frame`.
RunEnd end_by(const std::exception& failure, int frame) {
  const char* status = dynamic_cast<const InputError*>(&failure) ? "source_failed" : "cut_short";
  if (const auto* solver = dynamic_cast<const SolverError*>(&failure)) {
    status = solver->cause() == SolverError::Cause::diverged ? "diverged" : "particle_limit";
  }
  return {status, frame, failure.what()};
}

int track(const Request& request) {
  resolve_settings(request.tracker);  // a misspelt option is refused before anything is read
  CaptureStream stream(request.stream);
  const Scene scene = stream.make_scene(cli::warn);
  Tracker tracker(scene, request.tracker);
  std::optional<LiveRun> run;
  if (!request.output.empty()) {
    check_not_an_input(request.output, stream.files());
    run.emplace(request.output, header_of(request, scene, tracker));
  }
  std::signal(SIGPIPE, SIG_IGN);
  cli::Doubts doubts;
  RunEnd end;
  {
    const StopSignals signals([&] {
      if (run) run->finish({});
    });
    int frame = 0;
    try {
      if (request.json || print_line(heading_of(scene))) {
        follow(request, stream, tracker, run ? &*run : nullptr, doubts, frame);
      }
    } catch (const std::exception& failure) {
      // A signal ends the wait for the source, and a hang-up takes the terminal with it.
      if (StopSignals::received() == 0) end = end_by(failure, frame);
    }
    if (run) run->finish(end);
  }
  stream.finish();
  if (const std::optional<std::string> warning = doubts.warning()) cli::warn(*warning);
  if (end.status == "source_failed") throw InputError(end.message);
  if (!end.ok()) throw std::runtime_error(end.summary() + ": " + end.message);
  // A camera has no end, so Ctrl-C is the ordinary way to finish.
  if (StopSignals::received() != 0 && StopSignals::received() != SIGINT) StopSignals::obey();
  return 0;
}

int run_command(int argc, char** argv) {
  Request request;
  std::vector<std::string> settings, sources;
  Patience patience{.interrupts = &StopSignals::received()};
  cli::Arguments arguments("track",
                           "Print a capture's volume, a line a frame, as the frames arrive.",
                           "meniscus track pour/capture.json --source /dev/video0 --json");
  arguments.required("CAPTURE", request.stream.capture, "The capture's JSON file");
  arguments.flag("--json", request.json, "Print each line as a JSON object");
  arguments.optional("-o,--output", request.output, "Also write this run file");
  arguments.optional("--source", sources,
                     "A video, pipe or camera in place of the capture's; - is the standard input. "
                     "Once for each of the capture's");
  arguments.flag("--all-frames", request.stream.keep_all,
                 "Lag behind a pipe or camera rather than drop frames");
  arguments.optional("--timeout", patience.seconds,
                     "Seconds that a pipe or camera may send nothing (default: 10)");
  arguments.optional("--method", request.tracker.method, "As for reconstruct");
  arguments.optional("--set", settings, "KEY=VALUE for an option of the method; may be repeated");
  arguments.optional("--seed", request.tracker.seed, "The random seed (default: 0)");
  arguments.optional("--threads", request.tracker.threads, "The tracker's threads (default: all)");
  arguments.choice("--device", request.tracker.device, {"auto", "cpu", "cuda"}, "Where to compute");
  if (!arguments.parse(argc, argv)) return 0;
  if (!(patience.seconds > 0)) throw InputError("--timeout must be more than 0 seconds");
  request.tracker.settings = cli::parse_settings(settings);
  request.stream.sources.assign(sources.begin(), sources.end());
  request.stream.modules = cli::command_program("track").parent_path();
  request.stream.patience = patience;
  request.stream.warn = cli::warn;
  keep_frames_on_the_heap();
  return track(request);
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
