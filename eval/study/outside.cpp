#include "eval/study/outside.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "eval/metrics/field.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/geometry/mesh_file.hpp"
#include "meniscus/geometry/voxelize.hpp"
#include "meniscus/store/run.hpp"
#include "meniscus/text/numbered_files.hpp"

namespace meniscus::study {
namespace {

namespace fs = std::filesystem;

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

Liquid read_liquid(const fs::path& file, double h, bool has_rest_density) {
  const TriangleMesh mesh = read_mesh(file);
  Liquid liquid{.volume_ml = kUnknown, .flow_ml_per_s = kUnknown};
  if (mesh.triangles.empty()) {
    for (const Vec3d vertex : mesh.vertices) liquid.position.push_back(vertex.as<float>());
  } else if (has_rest_density) {
    throw InputError(
        fmt::format("{} is a mesh, which has no density; leave out rest_density", file.string()));
  } else {
    for (const std::int64_t key : voxels_inside(mesh, {}, h / 2)) {
      liquid.position.push_back(metrics::voxel_centre(key, h).as<float>());
    }
  }
  if (liquid.position.size() > limits::kParticles) {
    throw InputError(fmt::format("{} is past the limit of {} particles; is it in metres?",
                                 file.string(), limits::kParticles));
  }
  liquid.velocity.resize(liquid.position.size());
  liquid.id.resize(liquid.position.size());
  std::iota(liquid.id.begin(), liquid.id.end(), 0);
  return liquid;
}

}  // namespace

bool is_series(const fs::path& source) {
  return !fs::is_regular_file(source) &&
         (fs::is_directory(source) || NumberedFiles::is_pattern(source));
}

std::vector<fs::path> outside_files(const fs::path& source) {
  if (!is_series(source)) return {source};
  const NumberedFiles series(source);
  std::vector<fs::path> files(series.count());
  for (int i = 0; i < series.count(); ++i) files[i] = series[i];
  return files;
}

void import_series(const Json& recipe, const DatasetReader& dataset, int begin, int end,
                   const fs::path& run) {
  const std::string& source = recipe.at("source").string();
  const NumberedFiles series(source);
  const Json *given_first = recipe.find("first_frame"), *rest = recipe.find("rest_density");
  const long long first =
      given_first ? given_first->integer(0, limits::kFrames) : series.first_number();
  if (first + series.count() > dataset.frame_count()) {
    throw InputError(fmt::format(
        "{} would be frames {} to {}, but the dataset has 0 to {}; set \"first_frame\" to the "
        "frame of the first file",
        source, first, first + series.count() - 1, dataset.frame_count() - 1));
  }
  const Scene& scene = dataset.header().scene;
  PendingFile output(run);
  RunWriter writer(output, {.interaction_radius = scene.interaction_radius,
                            .rest_density = rest ? rest->number() : kUnknown,
                            .fps = scene.fps,
                            .gravity = scene.gravity});
  for (int i = 0; i < series.count(); ++i) {
    const int frame = static_cast<int>(first) + i;
    if (frame < begin || frame >= end) continue;
    writer.append({frame, read_liquid(series[i], scene.interaction_radius, rest != nullptr),
                   kUnknown,
                   dataset.has_times() ? std::optional(dataset.time(frame)) : std::nullopt});
  }
  writer.finish({});
}

}  // namespace meniscus::study
