// `meniscus export`: writes a run's frames in formats that other programs read.

#include <fmt/core.h>

#include <algorithm>
#include <climits>
#include <set>

#include "eval/export/files.hpp"
#include "eval/export/surface.hpp"
#include "eval/metrics/field.hpp"
#include "eval/metrics/scores.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/frame_range.hpp"
#include "meniscus/text/json.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/progress.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

struct Request {
  fs::path run, folder;
  std::string format, frames;
  int every = 1;
  exports::SurfaceOptions surface;

  std::string extension() const { return format == "mesh" ? ".ply" : "." + format; }
  std::string file_name(int frame) const { return fmt::format("{:04}{}", frame, extension()); }
};

exports::SurfaceOptions completed(exports::SurfaceOptions options, double h) {
  options.interaction_radius = h;
  if (options.spacing == 0) options.spacing = h / 4;
  if (!(options.spacing >= h / 10 && options.spacing <= h)) {
    throw InputError(
        fmt::format("--spacing must be from {:g} to {:g} m, which is h/10 to h", h / 10, h));
  }
  if (!(options.threshold > 0 && options.threshold <= 1.5)) {
    throw InputError("--threshold must be above 0 and at most 1.5");
  }
  if (options.depth != 0 && (options.depth < 4 || options.depth > 12)) {
    throw InputError("--depth must be from 4 to 12");
  }
  return options;
}

std::vector<int> chosen_positions(const Request& request, const RunReader& run) {
  const FrameRange range = FrameRange::parse(request.frames);
  if (request.every < 1) throw InputError("--every must be 1 or more");
  std::vector<int> positions =
      metrics::positions_within(run, range.begin, range.end.value_or(INT_MAX));
  std::erase_if(positions, [&](int position) {
    return (run.frame_indices()[position] - range.begin) % request.every != 0;
  });
  if (positions.empty()) {
    throw InputError(fmt::format("{} has none of these frames; `meniscus info` shows what it has",
                                 request.run.string()));
  }
  return positions;
}

std::string encode(const Liquid& liquid, const std::string& format,
                   const exports::SurfaceOptions& options) {
  if (format == "ply" || format == "vtk") {
    const std::vector<double> density =
        metrics::densities(liquid.position, options.interaction_radius);
    return format == "ply" ? exports::particles_ply(liquid, density)
                           : exports::particles_vtk(liquid, density);
  }
  exports::SampledLiquid sampled = exports::sample_liquid(liquid.position, options);
  if (format == "vdb") return exports::level_set_file(sampled, options);
  return exports::mesh_ply(exports::poisson_mesh(std::move(sampled.surface), options));
}

/// ParaView's index of a series. Its times are seconds, or frame numbers for a run without times or
/// `fps`.
std::string series_index(const Request& request, const RunReader& run,
                         const std::vector<int>& positions) {
  Json files = Json::list();
  for (const int position : positions) {
    const int frame = run.frame_indices()[position];
    Json entry = Json::object();
    entry.set("name", request.file_name(frame));
    entry.set("time", run.time(position).value_or(frame));
    files.push(entry);
  }
  Json index = Json::object();
  index.set("file-series-version", "1.0");
  index.set("files", files);
  return index.dump(1) + "\n";
}

void warn_of_older_frames(const Request& request, const std::set<std::string>& written) {
  for (const fs::directory_entry& entry : fs::directory_iterator(request.folder)) {
    const fs::path name = entry.path().filename();
    if (name.extension() != request.extension() || written.contains(name.string())) continue;
    if (name.stem().string().find_first_not_of("0123456789") != std::string::npos) continue;
    cli::warn(fmt::format("{} also holds frames of an earlier export, such as {}",
                          request.folder.string(), name.string()));
    return;
  }
}

int export_run(const Request& request) {
  const RunReader run(request.run);
  const exports::SurfaceOptions options =
      completed(request.surface, run.header().interaction_radius);
  const std::vector<int> positions = chosen_positions(request, run);
  const fs::path series = request.folder / "particles.vtk.series";
  check_not_an_input(request.folder, {request.run});
  check_not_an_input(series, {request.run});
  std::set<std::string> names;
  for (const int position : positions) {
    // Reading each frame now means that a bad one is refused before any is written.
    const std::string name = request.file_name(run.frame(position).index);
    check_not_an_input(request.folder / name, {request.run});
    names.insert(name);
  }

  cli::Progress progress("Exporting", static_cast<int>(positions.size()));
  progress.update(0);
  for (int done = 0; const int position : positions) {
    const RunFrame frame = run.frame(position);
    write_file(request.folder / request.file_name(frame.index),
               encode(frame.liquid, request.format, options));
    progress.update(++done);
  }
  if (request.format == "vtk") write_file(series, series_index(request, run, positions));
  warn_of_older_frames(request, names);
  fmt::print("{}: {} frames\n", (request.folder / ("%04d" + request.extension())).string(),
             positions.size());
  return 0;
}

int run_command(int argc, char** argv) {
  Request request;
  cli::Arguments arguments("export", "Write a run's frames as particles, level sets or meshes.",
                           "meniscus export run.h5 -o meshes --format mesh --frames 0:30");
  arguments.required("RUN", request.run, "A run from `meniscus reconstruct`");
  arguments.required("-o,--output", request.folder, "The folder for the numbered files");
  arguments.choice("--format", request.format, {"ply", "vtk", "vdb", "mesh"},
                   "PLY or VTK particles, OpenVDB level sets, or PLY meshes");
  arguments.optional("--frames", request.frames, "The half-open range A:B (default: all)");
  arguments.optional("--every", request.every, "Only frames A, A + N, A + 2N and so on");
  arguments.optional("--spacing", request.surface.spacing,
                     "vdb, mesh: the grid's spacing in metres (default: h/4; the paper's: 0.003)");
  arguments.optional("--threshold", request.surface.threshold,
                     "vdb, mesh: the least gradient of the colour field, in 1/h (default: 0.5)");
  arguments.optional("--depth", request.surface.depth,
                     "mesh: Poisson's depth (default: to suit the grid; the paper's: 12)");
  if (!arguments.parse(argc, argv)) return 0;
  return export_run(request);
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
