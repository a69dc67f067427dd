#include "meniscus/capture/ingest/ingest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "meniscus/capture/ingest/summary.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/text/text.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/install_layout.hpp"
#include "tools/cli/progress.hpp"

namespace meniscus {
namespace {

bool is_picture(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".png" || extension == ".jpg" || extension == ".jpeg";
}

/// Removes a --preview that no picture's name follows, and says whether there was one.
bool take_bare_preview(int& argc, char** argv) {
  for (int i = 1; i < argc; ++i) {
    if (std::string_view(argv[i]) != "--preview") continue;
    if (i + 1 < argc && is_picture(argv[i + 1])) return false;
    std::copy(argv + i + 1, argv + argc--, argv + i);
    return true;
  }
  return false;
}

void print_checks(const capture::IngestJob& job, const Json& checks) {
  fmt::print("{}: {} frames\n", job.dataset.string(), checks.at("frames").number());
  for (const auto& [key, label] :
       {std::pair{"marker_error_px", "marker reprojection error"},
        std::pair{"landmark_error_px", "landmarks' reprojection error"},
        std::pair{"container_marker_error_px", "container's marker reprojection error"},
        std::pair{"epipolar_error_px", "epipolar disagreement of the masks"}}) {
    if (const Json* pixels = checks.find(key))
      fmt::print("{}: {:.2f} px\n", label, pixels->number());
  }
  if (const Json* metres = checks.find("camera_distance_m")) {
    fmt::print("camera's distance from the origin: {:.3f} m\n", metres->number());
  }
  fmt::print("{}", capture::setup_summary(checks));
  if (const Json* next = checks.find("paint_next")) {
    fmt::print("to improve the masks, paint frame {} of camera '{}' next\n",
               next->at("frame").number(), next->at("camera").string());
  }
  if (!job.preview.empty()) fmt::print("preview: {}\n", job.preview.string());
}

int run(int argc, char** argv) {
  capture::IngestJob job;
  cli::Arguments arguments("ingest", "Turns a capture's masks or footage into a dataset.",
                           "meniscus ingest pour/capture.json -o pour.h5 --preview");
  arguments.required("CAPTURE", job.stream.capture, "The capture's JSON file");
  arguments.required("-o,--output", job.dataset, "The dataset to write");
  arguments.optional("--preview", job.preview,
                     "Draw masks and container over the footage, to this .png or .jpg or, without "
                     "a path, beside the dataset");
  int frame = -1;
  std::string camera;
  arguments.optional(
      "--frame", frame,
      "Only save this frame to the output, a .png or .jpg, to paint an example over");
  arguments.optional("--camera", camera, "The camera for --frame (default: the first)");
  const bool bare_preview = take_bare_preview(argc, argv);
  if (!arguments.parse(argc, argv)) return 0;
  if (frame != -1 || !camera.empty()) {
    if (frame < 0 || !is_picture(job.dataset)) {
      throw InputError("give --frame a number from 0, and --output a .png or .jpg file");
    }
    capture::save_view(job.stream.capture, frame, camera, job.dataset);
    return 0;
  }
  if (bare_preview)
    job.preview = std::filesystem::path(job.dataset).replace_extension(".preview.png");
  if (!job.preview.empty() && !is_picture(job.preview)) {
    throw InputError("--preview must name a .png or .jpg file");
  }

  std::optional<cli::Progress> progress;
  job.stream.modules = cli::command_program("ingest").parent_path();
  job.stream.warn = cli::warn;
  job.stream.progress = [&](const std::string& stage, int done, int expected) {
    if (done == 1) progress.emplace(stage, expected);
    progress->update(done);
  };
  keep_frames_on_the_heap();
  const Json checks = capture::ingest(job);
  progress.reset();
  print_checks(job, checks);
  return 0;
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run(argc, argv); });
}
