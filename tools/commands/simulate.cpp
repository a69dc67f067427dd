// `meniscus simulate`: has Blender bake a liquid and render it as a capture.

#include <fmt/core.h>

#include <cmath>
#include <csignal>
#include <filesystem>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include "meniscus/core/error.hpp"
#include "meniscus/core/frame_range.hpp"
#include "meniscus/core/version.hpp"
#include "tools/blender/launcher.hpp"
#include "tools/blender/staged_capture.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/install_layout.hpp"
#include "tools/cli/progress.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

volatile std::sig_atomic_t stop_signal = 0;

struct Options {
  fs::path scene;
  fs::path output;
  std::string frames;
  int threads = 0;
  bool add_rig = false;
  double interaction_radius = 0;
};

/// Shows the script's messages on standard error.
class Display {
 public:
  void show(const blender::Message& message) {
    if (message.kind == "progress") {
      advance(message.text);
      return;
    }
    progress_.reset();
    if (message.kind == "warning") {
      cli::warn(message.text);
    } else {
      fmt::print(stderr, "{}\n", message.text);
    }
  }

 private:
  void advance(const std::string& text) {
    std::istringstream words(text);
    int done = 0;
    int total = 0;
    std::string label;
    std::getline(words >> done >> total >> std::ws, label);
    if (!progress_ || label != label_) progress_.emplace(label, total);
    label_ = label;
    progress_->update(done);
  }

  std::optional<cli::Progress> progress_;
  std::string label_;
};

void check(const Options& options) {
  if (!fs::is_regular_file(options.scene)) {
    throw InputError("there is no scene file " + options.scene.string());
  }
  if (options.output.empty()) throw InputError("-o needs the name of a folder");
  if (options.threads < 0 || options.threads > 1024) {
    throw InputError("--threads must be between 1 and 1024, or 0 for all cores");
  }
  if (!std::isfinite(options.interaction_radius) || options.interaction_radius < 0) {
    throw InputError("--interaction-radius must be a positive length in metres");
  }
}

std::vector<std::string> script_arguments(const Options& options, const FrameRange& frames,
                                          const blender::StagedCapture& capture) {
  std::vector<std::string> arguments{
      "--scene=" + options.scene.string(),       "--capture=" + capture.folder().string(),
      "--scratch=" + capture.scratch().string(), "--replaces=" + options.output.string(),
      fmt::format("--version={}", version()),    fmt::format("--begin={}", frames.begin)};
  if (frames.end) arguments.push_back(fmt::format("--end={}", *frames.end));
  if (options.add_rig) arguments.emplace_back("--add-rig");
  if (options.interaction_radius > 0) {
    arguments.push_back(fmt::format("--interaction-radius={}", options.interaction_radius));
  }
  return arguments;
}

void simulate(const Options& options) {
  check(options);
  const FrameRange frames = FrameRange::parse(options.frames);
  const fs::path program = blender::require_program();

  // Stopping by way of an exception removes the unfinished capture.
  for (const int number : {SIGINT, SIGTERM}) {
    std::signal(number, [](int received) { stop_signal = received; });
  }
  blender::StagedCapture capture(options.output);
  Display display;
  blender::run(program,
               {.script = cli::resource_folder() / "blender_scripts/simulate.py",
                .modules = cli::command_program("simulate").parent_path(),
                .arguments = script_arguments(options, frames, capture),
                .scratch = capture.scratch(),
                .threads = options.threads,
                .on_message = [&](const blender::Message& message) { display.show(message); },
                .cancelled = [] { return stop_signal != 0; }});
  capture.publish();
  fmt::print("{}\n", (options.output / "capture.json").string());
}

int run(int argc, char** argv) {
  Options options;
  cli::Arguments arguments("simulate", "Bakes a liquid in Blender and writes a capture.",
                           "meniscus simulate datasets/demo.json -o pour --frames 0:10");
  arguments.required("SCENE", options.scene, "A scene description (.json) or a .blend file");
  arguments.required("-o,--output", options.output, "The capture folder to write");
  arguments.optional("--frames", options.frames,
                     "The half-open range A:B; frame A becomes the capture's frame 0");
  arguments.optional("--threads", options.threads, "Blender's threads; 0 for all cores");
  arguments.flag("--add-rig", options.add_rig,
                 "Film a .blend file with a new stereo pair instead of its own cameras");
  arguments.optional("--interaction-radius", options.interaction_radius,
                     "The kernel's h in metres; 0 leaves it to the scene");
  if (arguments.parse(argc, argv)) simulate(options);
  return 0;
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  const int status = meniscus::cli::guarded([&] { return meniscus::run(argc, argv); });
  if (meniscus::stop_signal != 0) {  // so that a calling shell stops too
    std::signal(meniscus::stop_signal, SIG_DFL);
    std::raise(meniscus::stop_signal);
  }
  return status;
}
