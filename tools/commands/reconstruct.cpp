// `meniscus reconstruct`: feeds a dataset's frames to the tracker, through a journal, into a run.

#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <cmath>
#include <csignal>
#include <future>
#include <utility>

#include "eval/metrics/forecast.hpp"
#include "meniscus/core/frame_range.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/reconstruct/tracker.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/store/journal.hpp"
#include "meniscus/text/json.hpp"
#include "meniscus/text/text.hpp"
#include "meniscus/warnings/doubts.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/progress.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;

constexpr double kCheckpointSeconds = 0.25;
constexpr const char* kStartOver = "leave out --resume to start over";

struct Request {
  fs::path dataset, output;
  TrackerOptions tracker;
  FrameRange frames;
  bool resume = false, hindsight = false;
  int forecast = 0;  // how many of the last frames the method gets no masks of

  int end_of_masks(const DatasetReader& dataset) const {
    return frames.end_within(dataset.frame_count()) - forecast;
  }
};

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

RunHeader header_of(const Request& request, const DatasetReader& dataset, const Tracker& tracker) {
  Json settings = Json::object();
  for (const auto& [key, value] : resolve_settings(request.tracker)) settings.set(key, value);
  // A run with hindsight depends on its last frame too, so it cannot be extended.
  if (request.hindsight) {
    settings.set("hindsight", fmt::format("to frame {}", request.end_of_masks(dataset) - 1));
  }
  if (request.forecast > 0) {
    settings.set(metrics::kForecastSetting, std::to_string(request.end_of_masks(dataset)));
  }
  const Scene& scene = dataset.header().scene;
  return {.interaction_radius = scene.interaction_radius,
          .rest_density = tracker.rest_density(),
          .fps = scene.fps,
          .gravity = scene.gravity,
          .method = request.tracker.method,
          .settings = settings.dump(),
          .seed = request.tracker.seed,
          .device = tracker.device(),
          .dataset = request.dataset.string(),
          .dataset_fingerprint = dataset.fingerprint()};
}

/// All that the particles depend on. The last frame is not part of it, so a run can be extended.
Json identity_of(const RunHeader& header, const std::string& release, int first_frame) {
  Json identity = Json::object();
  identity.set("dataset", header.dataset_fingerprint);
  identity.set("method", header.method);
  identity.set("seed", std::to_string(header.seed));
  identity.set("first frame", std::to_string(first_frame));
  identity.set("device", header.device);
  identity.set("version of Meniscus", release);
  const Json settings = Json::parse(header.settings.empty() ? "{}" : header.settings, "settings");
  for (const Json& setting : settings.members()) identity.set("option " + setting.key(), setting);
  return identity;
}

Json identity_of(const RunReader& run) {
  return identity_of(run.header(), run.written_by(), run.frame_indices().at(0));
}

bool continues(const fs::path& output, const Json& identity) {
  try {
    const RunReader run(output);
    return run.frame_count() > 0 && identity_of(run).dump() == identity.dump();
  } catch (const InputError&) {
    return false;
  }
}

void check_same(const Json& before, const Json& now, const fs::path& output) {
  for (const auto& [setting, flag] : {std::pair{"hindsight", "--hindsight"},
                                      std::pair{metrics::kForecastSetting, "--forecast"}}) {
    const std::string key = std::string("option ") + setting;
    if (before.find(key) == nullptr || now.find(key) != nullptr) continue;
    throw InputError(fmt::format("cannot resume {}: it was made with {}; give that, or {}",
                                 output.string(), flag, kStartOver));
  }
  for (const Json& part : now.members()) {
    const Json* old = before.find(part.key());
    if (old != nullptr && old->string() == part.string()) continue;
    throw InputError(fmt::format(
        "cannot resume {}: it was made with a different {} ({}, not {}); give the same, or {}",
        output.string(), part.key(), old ? old->string() : "none", part.string(), kStartOver));
  }
}

/// Takes up the journal, or else the finished run, that an earlier call left.
Journal::Checkpoint resume(Journal& journal, const Json& identity, const fs::path& output,
                           int first, int end) {
  const auto check_not_past_the_end = [&](int frames) {
    if (first + frames <= end) return;
    throw InputError(
        fmt::format("cannot resume {}: it already has frames {}:{}; ask for those, or {}",
                    output.string(), first, first + frames, kStartOver));
  };
  if (const std::optional<std::string> saved = journal.identity()) {
    check_same(Json::parse(*saved, Journal::path_for(output).string()), identity, output);
    Journal::Checkpoint checkpoint = journal.rewind();
    // One without a checkpoint may have been killed while it took up the finished run.
    if (checkpoint.frames > 0 || !continues(output, identity)) {
      check_not_past_the_end(checkpoint.frames);
      return checkpoint;
    }
  }
  if (!fs::exists(output)) {
    journal.restart(identity.dump());
    return {};
  }
  const RunReader run(output);
  if (run.frame_count() > 0) check_same(identity_of(run), identity, output);
  check_not_past_the_end(run.frame_count());
  journal.restart(identity.dump());
  if (run.tracker_state().empty()) return {};
  for (int k = 0; k < run.frame_count(); ++k) journal.append(run.frame(k));
  journal.checkpoint(run.tracker_state());
  return {run.frame_count(), run.tracker_state()};
}

void (*next_handler)(int) = nullptr;

extern "C" void mention_resume(int number) {
  constexpr std::string_view kHint = "\nStopped. The same command with --resume goes on.\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kHint.data(), kHint.size());
  next_handler(number);
}

/// The journal is sound at every instant, so a signal needs no more than a word to the user.
void mention_resume_on_interrupt() {
  struct sigaction current = {};
  sigaction(SIGINT, nullptr, &current);
  if (current.sa_handler == SIG_IGN || current.sa_handler == SIG_DFL) return;
  next_handler = current.sa_handler;
  std::signal(SIGINT, mention_resume);
}

/// A frame at which the solver fails ends the look ahead. The run reports it if it fails there too.
/// Returns the method's seconds, without file access.
double look_ahead(const DatasetReader& dataset, Tracker& tracker, int first, int end) {
  cli::Progress progress("looking ahead", end - first);
  double seconds = 0;
  for (int index = first; index < end; ++index) {
    const Frame frame = dataset.frame(index);
    const Clock::time_point started = Clock::now();
    try {
      tracker.preview(frame);
    } catch (const SolverError& error) {
      cli::warn(fmt::format("hindsight ends at frame {}: {}", index, error.what()));
      break;
    }
    seconds += seconds_since(started);
    progress.update(index + 1 - first);
  }
  return seconds;
}

RunEnd end_by(const SolverError& error, int frame) {
  const bool diverged = error.cause() == SolverError::Cause::diverged;
  return {diverged ? "diverged" : "particle_limit", frame, error.what()};
}

RunEnd track(const Request& request, const DatasetReader& dataset, Tracker& tracker,
             Journal& journal, int start, int end) {
  // Each frame is read while the one before it is tracked, unless one thread was asked for.
  const auto policy = request.tracker.threads == 1 ? std::launch::deferred : std::launch::async;
  const auto read = [&](int index) {
    return std::async(policy, [&dataset, index] { return dataset.frame(index); });
  };
  const int first = request.frames.begin;
  // The first frame waits for the look ahead, so its seconds include that.
  double waited =
      request.hindsight && start == first ? look_ahead(dataset, tracker, first, end) : 0;
  mention_resume_on_interrupt();
  cli::Progress progress(request.tracker.method, end - first);
  progress.update(start - first);
  Clock::time_point last_checkpoint = Clock::now();
  std::future<Frame> next;
  for (int index = start; index < end; ++index) {
    const Frame frame = index == start ? dataset.frame(index) : next.get();
    if (index + 1 < end) next = read(index + 1);
    RunFrame result{.index = index, .time = frame.time};
    const Clock::time_point started = Clock::now();
    try {
      result.liquid = tracker.track(frame);
    } catch (const SolverError& error) {
      return end_by(error, index);
    }
    result.seconds = seconds_since(started) + std::exchange(waited, 0);
    journal.append(result);
    if (index + 1 == end || seconds_since(last_checkpoint) >= kCheckpointSeconds) {
      journal.checkpoint(tracker.save_state());
      last_checkpoint = Clock::now();
    }
    progress.update(
        index + 1 - first,
        fmt::format("{} particles, {:.1f} ml", result.liquid.id.size(), result.liquid.volume_ml));
  }
  return {};
}

/// The method is told only the times and where the containers are. A baseline cannot forecast, so
/// it tracks frames whose masks were all dropped.
std::vector<Liquid> unseen_liquids(const Request& request, const DatasetReader& dataset,
                                   Tracker& tracker, int start, int end) {
  const Scene& scene = dataset.header().scene;
  const bool forecasts = request.tracker.method == TrackerOptions{}.method &&
                         resolve_settings(request.tracker).at("memory") == "true";
  std::vector<double> seconds;
  std::vector<std::vector<Pose>> poses;
  std::vector<Liquid> liquids;
  for (int index = start; index < end; ++index) {
    const Frame frame = dataset.frame(index);
    seconds.push_back(dataset.time(index) - dataset.time(start - 1));
    poses.push_back(poses_in(scene, frame));
    if (forecasts) continue;
    liquids.push_back(tracker.track({.masks = std::vector<Mask>(scene.cameras.size()),
                                     .container_poses = frame.container_poses,
                                     .time = frame.time}));
  }
  return forecasts ? tracker.forecast(seconds, poses) : liquids;
}

RunEnd forecast(const Request& request, const DatasetReader& dataset, Tracker& tracker,
                Journal& journal, int start, int end) {
  const Clock::time_point started = Clock::now();
  std::vector<Liquid> liquids;
  try {
    liquids = unseen_liquids(request, dataset, tracker, start, end);
  } catch (const SolverError& error) {
    return end_by(error, start);
  }
  const double seconds = seconds_since(started) / (end - start);
  for (int index = start; index < end; ++index) {
    journal.append({index, std::move(liquids[index - start]), seconds,
                    dataset.has_times() ? std::optional(dataset.time(index)) : std::nullopt});
  }
  return {};
}

/// Such as " (12.0 in jug, 128.0 in mug)"; empty unless there are several containers.
std::string ml_in_each(const Scene& scene, const Liquid& liquid) {
  const std::span<const Container> containers = containers_of(scene);
  if (containers.size() < 2 || liquid.container_ml.size() != containers.size()) return "";
  std::string text;
  for (std::size_t i = 0; i < containers.size(); ++i) {
    text += fmt::format("{}{:.1f} in {}", i == 0 ? " (" : ", ", liquid.container_ml[i],
                        containers[i].name);
  }
  return text + ")";
}

std::string range_of(const Liquid& liquid) {
  if (std::isnan(liquid.volume_low_ml)) return "";
  return fmt::format(", likely {:.1f} to {:.1f}", liquid.volume_low_ml, liquid.volume_high_ml);
}

int reconstruct(const Request& request) {
  const Clock::time_point started = Clock::now();
  // A misspelt option is refused here, before anything is read.
  for (const std::string& note : settings_notes(request.tracker)) cli::warn(note);
  const fs::path journal_path = Journal::path_for(request.output);
  check_not_an_input(request.output, {request.dataset});
  check_not_an_input(journal_path, {request.dataset});
  const DatasetReader dataset(request.dataset);
  const int first = request.frames.begin, end = request.frames.end_within(dataset.frame_count());
  const int seen_end = request.end_of_masks(dataset);
  if (seen_end <= first) {
    throw InputError(fmt::format("--forecast {} leaves none of the {} frames to start from",
                                 request.forecast, end - first));
  }
  Tracker tracker(dataset.header().scene, request.tracker);
  const RunHeader header = header_of(request, dataset, tracker);
  const Json identity = identity_of(header, version(), first);

  PendingFile output(request.output);
  Journal journal(journal_path);
  Journal::Checkpoint saved;
  if (request.resume) {
    saved = resume(journal, identity, request.output, first, end);
  } else {
    if (journal.identity()) cli::warn("starting over; --resume would have kept the earlier frames");
    journal.restart(identity.dump());
  }
  if (saved.frames > 0) {
    tracker.restore_state(saved.state);
    fmt::print(stderr, "Resuming at frame {}\n", first + saved.frames);
  }
  RunEnd outcome = track(request, dataset, tracker, journal, first + saved.frames, seen_end);
  if (outcome.ok() && seen_end < end)
    outcome = forecast(request, dataset, tracker, journal, seen_end, end);

  RunWriter writer(output, header);
  Liquid last;
  warnings::Doubts doubts;
  journal.for_each_frame([&](const RunFrame& frame) {
    writer.append(frame);
    if (frame.index < seen_end) doubts.note(frame.index, frame.liquid);
    last = frame.liquid;
  });
  const bool can_go_on = outcome.ok() && seen_end == end;
  writer.finish(outcome, can_go_on ? tracker.save_state() : std::vector<std::byte>{});
  journal.remove();

  if (!outcome.ok()) {
    throw std::runtime_error(fmt::format("{}: {}. {} keeps the {} frames before it",
                                         outcome.summary(), outcome.message,
                                         request.output.string(), *outcome.failed_frame - first));
  }
  fmt::print(
      "{}: {} frames by {} on the {} in {:.1f} s; the last has {} particles, {:.1f} ml{}{}\n",
      request.output.string(), end - first, header.method, header.device == "cuda" ? "GPU" : "CPU",
      seconds_since(started), last.id.size(), last.volume_ml,
      ml_in_each(dataset.header().scene, last), range_of(last));
  if (!std::isnan(last.viscosity)) {
    fmt::print("Its viscosity is {:.2g} m²/s (likely {:.2g} to {:.2g})\n", last.viscosity,
               last.viscosity_low, last.viscosity_high);
  }
  std::fflush(stdout);
  for (const std::string& warning : doubts.warnings()) cli::warn(warning);
  return 0;
}

int run_command(int argc, char** argv) {
  Request request;
  std::string frames;
  std::vector<std::string> settings;
  bool list_options = false;
  std::string methods;
  for (const std::string& name : method_names()) methods += (methods.empty() ? "" : ", ") + name;

  cli::Arguments arguments("reconstruct", "Reconstruct a dataset's liquid as particles.",
                           "meniscus reconstruct pour.h5 -o run.h5 --frames 0:30");
  arguments.optional("DATASET", request.dataset, "A dataset from `meniscus ingest`");
  arguments.optional("-o,--output", request.output, "The run file to write");
  arguments.optional("--method", request.tracker.method,
                     fmt::format("One of {} (default: {})", methods, request.tracker.method));
  arguments.optional("--frames", frames, "The half-open range A:B (default: all)");
  arguments.optional("--seed", request.tracker.seed, "The random seed (default: 0)");
  arguments.optional("--threads", request.tracker.threads, "CPU threads (default: all cores)");
  arguments.choice("--device", request.tracker.device, {"auto", "cpu", "cuda"}, "Where to compute");
  arguments.optional("--set", settings, "KEY=VALUE for an option of the method; may be repeated");
  arguments.flag("--hindsight", request.hindsight, "Use later frames too; takes twice as long");
  arguments.optional("--forecast", request.forecast, "Withhold the masks of so many last frames");
  arguments.flag("--resume", request.resume, "Go on from the last saved frame");
  arguments.flag("--list-options", list_options, "Print the method's options and their values");
  if (!arguments.parse(argc, argv)) return 0;
  request.frames = FrameRange::parse(frames);
  request.tracker.settings = cli::parse_settings(settings);

  if (list_options) {
    for (const auto& [key, value] : resolve_settings(request.tracker)) {
      fmt::print("{}={}\n", key, value);
    }
    return 0;
  }
  if (request.dataset.empty() || request.output.empty()) {
    throw InputError("DATASET and --output are required; see `meniscus reconstruct --help`");
  }
  if (request.forecast < 0) throw InputError("--forecast must be 0 or more frames");
  if (request.hindsight && request.tracker.method != TrackerOptions{}.method) {
    throw InputError("only the method 'meniscus' has --hindsight");
  }
  keep_frames_on_the_heap();
  return reconstruct(request);
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
