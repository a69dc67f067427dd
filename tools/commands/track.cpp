// `meniscus track`: from a capture's footage straight to a line a frame.

#include <fmt/core.h>

#include <chrono>
#include <csignal>
#include <cstring>
#include <future>
#include <set>

#include "meniscus/capture/stream/capture_stream.hpp"
#include "meniscus/reconstruct/tracker.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/store/journal.hpp"
#include "meniscus/text/json.hpp"
#include "meniscus/warnings/doubts.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/install_layout.hpp"
#include "tools/live_run/lines.hpp"
#include "tools/live_run/live_run.hpp"
#include "tools/live_run/stop_signals.hpp"

namespace meniscus {
namespace {

using capture::CaptureStream, cli::LiveRun, cli::StopSignals;
using Arrival = CaptureStream::Arrival;
using Clock = std::chrono::steady_clock;

struct Request {
  capture::StreamJob stream;
  TrackerOptions tracker;
  std::filesystem::path output;
  bool json = false, records = false;
};

/// False if its reader has had enough. Throws if it cannot be written for another reason.
bool print(const std::string& bytes) {
  const bool written = std::fwrite(bytes.data(), 1, bytes.size(), stdout) == bytes.size();
  if (written && std::fflush(stdout) == 0) return true;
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

/// The first line of --records. JSON's numbers cannot hold every seed.
std::string records_heading(const RunHeader& header) {
  Json heading = Json::object();
  heading.set("method", header.method).set("settings", header.settings);
  heading.set("seed", std::to_string(header.seed)).set("device", header.device);
  heading.set("rest_density", header.rest_density);
  return heading.set("interaction_radius", header.interaction_radius).dump();
}

/// How the run ends when `failure` has stopped it at `frame`.
RunEnd end_by(const std::exception& failure, int frame) {
  const char* status = dynamic_cast<const InputError*>(&failure) ? "source_failed" : "cut_short";
  if (const auto* solver = dynamic_cast<const SolverError*>(&failure)) {
    status = solver->cause() == SolverError::Cause::diverged ? "diverged" : "particle_limit";
  }
  return {status, frame, failure.what()};
}

class Tracking {
 public:
  explicit Tracking(const Request& request)
      : request_(request),
        stream_(request.stream),
        scene_(stream_.make_scene(cli::warn)),
        tracker_(scene_, request.tracker) {
    if (request.output.empty()) return;
    check_not_an_input(request.output, stream_.files());
    run_.emplace(request.output, header_of(request, scene_, tracker_));
  }

  /// Finishes the run, whatever ends the stream.
  RunEnd follow_to_the_end() {
    const StopSignals signals([&] {
      if (run_) run_->finish({});
    });
    RunEnd end;
    try {
      if (print(heading())) follow();
    } catch (const std::exception& failure) {
      // A signal ends the wait for the source, and a hang-up takes the terminal with it.
      if (StopSignals::received() == 0) end = end_by(failure, unfinished_);
    }
    if (run_) run_->finish(end);
    return end;
  }

  void report() {
    stream_.finish();
    for (const std::string& warning : doubts_.warnings()) {
      if (!told_.contains(warning)) cli::warn(warning);
    }
  }

 private:
  std::string heading() const {
    if (request_.records) return records_heading(header_of(request_, scene_, tracker_)) + '\n';
    return request_.json ? "" : cli::table_heading(scene_) + '\n';
  }

  std::string entry(const RunFrame& frame, double time) const {
    if (request_.records) {
      const std::string record = Journal::encode({frame.index, frame.liquid, frame.seconds, time});
      return fmt::format("{}\n{}", record.size(), record);
    }
    return (request_.json ? cli::json_line(frame.index, time, frame.liquid)
                          : cli::table_row(scene_, frame.index, time, frame.liquid)) +
           '\n';
  }

  /// Until the stream ends, or a signal or the reader of the lines has had enough.
  void follow() {
    // Each frame is decoded while the one before it is tracked.
    const auto fetch = [&] {
      return std::async(std::launch::async, &CaptureStream::next, &stream_);
    };
    for (auto coming = fetch(); StopSignals::received() == 0;) {
      const std::optional<Arrival> arrival = coming.get();
      if (!arrival) return;
      coming = fetch();
      if (!print(entry(track(*arrival), arrival->time))) return;
    }
  }

  RunFrame track(const Arrival& arrival) {
    unfinished_ = arrival.index;
    RunFrame result{.index = arrival.index, .time = arrival.frame.time};
    const Clock::time_point started = Clock::now();
    result.liquid = tracker_.track(arrival.frame);
    result.seconds = std::chrono::duration<double>(Clock::now() - started).count();
    if (run_) run_->append(result);
    ++unfinished_;
    for (const std::string& warning : doubts_.note(arrival.index, result.liquid)) {
      cli::warn(*told_.insert(warning).first);
    }
    return result;
  }

  const Request& request_;
  CaptureStream stream_;
  Scene scene_;
  Tracker tracker_;
  std::optional<LiveRun> run_;
  int unfinished_ = 0;  // the first such frame
  warnings::Doubts doubts_;
  std::set<std::string> told_;  // the doubts that were told as they arose
};

int track(const Request& request) {
  resolve_settings(request.tracker);  // a misspelt option is refused before anything is read
  Tracking tracking(request);
  std::signal(SIGPIPE, SIG_IGN);
  const RunEnd end = tracking.follow_to_the_end();
  tracking.report();
  if (end.status == "source_failed") throw InputError(end.message);
  if (!end.ok()) throw std::runtime_error(end.summary() + ": " + end.message);
  // A camera has no end, so Ctrl-C is the ordinary way to finish.
  if (StopSignals::received() != 0 && StopSignals::received() != SIGINT) StopSignals::obey();
  return 0;
}

int run_command(int argc, char** argv) {
  Request request;
  std::vector<std::string> settings, sources;
  capture::Patience patience{.interrupts = &StopSignals::received()};
  cli::Arguments arguments("track",
                           "Print a capture's volume, a line a frame, as the frames arrive.",
                           "meniscus track pour/capture.json --source /dev/video0 --json");
  arguments.required("CAPTURE", request.stream.capture, "The capture's JSON file");
  arguments.flag("--json", request.json, "Print each line as a JSON object");
  arguments.flag("--records", request.records, "Print binary frames, for Python's meniscus.track");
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
