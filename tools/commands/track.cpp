// `meniscus track`: from a capture's footage straight to a line a frame.

#include <fmt/core.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <future>

#include "meniscus/capture/live/capture_stream.hpp"
#include "meniscus/reconstruct/tracker.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/store/run.hpp"
#include "meniscus/text/json.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/install_layout.hpp"

namespace meniscus {
namespace {

using Arrival = CaptureStream::Arrival;
using Clock = std::chrono::steady_clock;

struct Request {
  StreamJob stream;
  TrackerOptions tracker;
  std::filesystem::path output;
  bool json = false;
};

std::atomic<bool> stop_asked = false;
void (*second_interrupt)(int) = SIG_DFL;

extern "C" void ask_to_stop(int number) {
  stop_asked = true;
  std::signal(number, second_interrupt);
}

/// A camera has no end, so an interrupt is the ordinary way to finish.
void finish_on_interrupt() {
  second_interrupt = std::signal(SIGINT, ask_to_stop);
  if (second_interrupt == SIG_IGN) std::signal(SIGINT, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

void print_heading(const Scene& scene) {
  fmt::print("{:>6} {:>9} {:>9} {:>9} {:>9} {:>9}", "frame", "time_s", "ml", "low_ml", "high_ml",
             "ml_per_s");
  for (const Container& container : containers_of(scene)) {
    fmt::print(" {:>9}", container.name.empty() ? "container" : container.name);
  }
  fmt::print("\n");
}

void print_row(const Arrival& arrival, const Liquid& liquid) {
  fmt::print("{:6} {:9.3f} {:9.1f} {:>9.1f} {:>9.1f} {:9.1f}", arrival.index, arrival.time,
             liquid.volume_ml, liquid.volume_low_ml, liquid.volume_high_ml, liquid.flow_ml_per_s);
  for (const double ml : liquid.container_ml) fmt::print(" {:9.1f}", ml);
  fmt::print("\n");
}

void print_json(const Arrival& arrival, const Liquid& liquid) {
  const auto or_null = [](double value) { return std::isfinite(value) ? Json(value) : Json(); };
  fmt::print("{}\n", Json::object()
                         .set("frame", arrival.index)
                         .set("time", arrival.time)
                         .set("volume_ml", liquid.volume_ml)
                         .set("volume_low_ml", or_null(liquid.volume_low_ml))
                         .set("volume_high_ml", or_null(liquid.volume_high_ml))
                         .set("flow_ml_per_s", liquid.flow_ml_per_s)
                         .set("container_ml", Json::list(liquid.container_ml))
                         .dump());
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

RunEnd follow(const Request& request, CaptureStream& stream, Tracker& tracker, RunWriter* run) {
  if (!request.json) print_heading(stream.scene());
  // Each frame is decoded while the one before it is tracked.
  const auto fetch = [&] { return std::async(std::launch::async, &CaptureStream::next, &stream); };
  for (std::future<std::optional<Arrival>> coming = fetch(); coming.valid();) {
    const std::optional<Arrival> arrival = coming.get();
    if (!arrival) break;
    if (!stop_asked) coming = fetch();
    RunFrame result{.index = arrival->index, .time = arrival->frame.time};
    const Clock::time_point started = Clock::now();
    try {
      result.liquid = tracker.track(arrival->frame);
    } catch (const SolverError& error) {
      const bool diverged = error.cause() == SolverError::Cause::diverged;
      return {diverged ? "diverged" : "particle_limit", result.index, error.what()};
    }
    result.seconds = std::chrono::duration<double>(Clock::now() - started).count();
    (request.json ? print_json : print_row)(*arrival, result.liquid);
    if (std::fflush(stdout) != 0) stop_asked = true;  // its reader has had enough
    if (run) run->append(result);
  }
  return {};
}

int track(const Request& request) {
  resolve_settings(request.tracker);  // a misspelt option is refused before anything is read
  CaptureStream stream(request.stream);
  Tracker tracker(stream.scene(), request.tracker);
  std::optional<PendingFile> output;
  std::optional<RunWriter> run;
  if (!request.output.empty()) {
    check_not_an_input(request.output, stream.files());
    run.emplace(output.emplace(request.output), header_of(request, stream.scene(), tracker));
  }
  finish_on_interrupt();
  const RunEnd end = follow(request, stream, tracker, run ? &*run : nullptr);
  stream.report();
  if (run) run->finish(end);
  if (!end.ok()) throw std::runtime_error(end.summary() + ": " + end.message);
  return 0;
}

int run_command(int argc, char** argv) {
  Request request;
  std::vector<std::string> settings, sources;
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
  arguments.optional("--timeout", request.stream.patience,
                     "Seconds that a pipe or camera may send nothing (default: 10)");
  arguments.optional("--method", request.tracker.method, "As for reconstruct");
  arguments.optional("--set", settings, "KEY=VALUE for an option of the method; may be repeated");
  arguments.optional("--seed", request.tracker.seed, "The random seed (default: 0)");
  arguments.optional("--threads", request.tracker.threads, "The tracker's threads (default: all)");
  arguments.choice("--device", request.tracker.device, {"auto", "cpu", "cuda"}, "Where to compute");
  if (!arguments.parse(argc, argv)) return 0;
  if (!(request.stream.patience > 0)) throw InputError("--timeout must be more than 0 seconds");
  request.tracker.settings = cli::parse_settings(settings);
  request.stream.sources.assign(sources.begin(), sources.end());
  request.stream.modules = cli::command_program("track").parent_path();
  request.stream.warn = cli::warn;
  keep_frames_on_the_heap();
  return track(request);
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
