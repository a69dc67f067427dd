#include "meniscus/capture/ingest/truth.hpp"

#include <fmt/core.h>

#include <utility>

#include "meniscus/capture/ingest/sample_file.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/geometry/mesh_file.hpp"
#include "meniscus/geometry/mesh_repair.hpp"
#include "meniscus/geometry/sdf.hpp"
#include "meniscus/geometry/voxelize.hpp"

namespace meniscus::capture {
namespace {

/// Points that fill the liquid outside the solids evenly, in the world.
struct Filling {
  std::vector<Vec3d> points;
  double edge = 0;  // of each one's cube

  double ml(std::int64_t count) const {
    return static_cast<double>(count) * edge * edge * edge * 1e6;
  }
};

/// On a tilted lattice: on an upright one, a level pool would grow a layer at a time.
Filling filling_of(const TriangleMesh& mesh, const Scene& scene, const std::vector<Pose>& poses) {
  constexpr Pose kTilt{{0.856, -0.48, 0.192}, {0.48, 0.6, -0.64}, {0.192, 0.64, 0.744}};
  constexpr double kSamples = 50'000;
  const double edge =
      std::max(std::cbrt(std::abs(signed_volume(mesh)) / kSamples), scene.interaction_radius / 8);
  VoxelSet free = voxels_inside(mesh, kTilt, edge);
  const auto centre_of = [&](std::int64_t key) {
    return (voxel_index(key).as<double>() + Vec3d{0.5, 0.5, 0.5}) * edge;
  };
  for (std::size_t i = 0; i < poses.size(); ++i) {
    const SdfGrid& sdf = scene.containers[i].sdf;
    const Pose container_from_lattice = (kTilt * poses[i]).inverse();
    std::erase_if(free, [&](std::int64_t key) {
      return distance_at(sdf, container_from_lattice * centre_of(key)) <= 0;
    });
  }
  Filling filling{.edge = edge};
  for (const std::int64_t key : free) filling.points.push_back(kTilt.rotate_back(centre_of(key)));
  return filling;
}

}  // namespace

TruthSeries::Series TruthSeries::match(const std::filesystem::path& pattern, long long first_number,
                                       int frames, const char* many, const Warn& warn) {
  Series series{NumberedFiles(pattern)};
  const int count = series.files.count();
  if (count == frames) return series;
  const long long ahead = first_number - series.files.first_number();
  if (ahead > 0 && ahead + frames <= count) series.skip = static_cast<int>(ahead);
  if (count > frames && frames > 0) {
    warn(fmt::format("there are {} {} for {} frames; frame 0 is paired with {}", count, many,
                     frames, series.files[series.skip].string()));
  }
  return series;
}

std::filesystem::path TruthSeries::Series::at(int frame, const char* one) const {
  if (skip + frame < files.count()) return files[skip + frame];
  throw InputError(
      fmt::format("{} is missing: they run from {} to {}, which leaves none for frame {}; give one "
                  "for each frame",
                  one, files[0].string(), files[files.count() - 1].filename().string(), frame));
}

TruthSeries::TruthSeries(const TruthSpec& spec, long long first_number, int frames,
                         const Warn& warn)
    : meshes_(match(spec.meshes, first_number, frames, "truth meshes", warn)),
      keep_surface_(spec.keep_surface) {
  if (spec.samples)
    samples_ = match(*spec.samples, first_number, frames, "files of truth samples", warn);
}

TruthSeries::Reading TruthSeries::read(int frame, const Scene& scene, const TrueContents& contents,
                                       const std::vector<Pose>& poses) const {
  const std::filesystem::path path = meshes_.at(frame, "a truth mesh");
  const TriangleMesh mesh = read_mesh(path);
  Reading reading;
  Filling filling;
  try {
    if (mesh.triangles.empty() && !mesh.vertices.empty()) {
      throw InputError("it has points but no faces; truth must be a closed mesh");
    }
    const ClosedMesh closed = close_mesh(mesh, scene.interaction_radius * 1e-4);
    if (!closed.holes.empty()) reading.capped = path;
    reading.truth.voxels = voxels_inside(closed.mesh, {}, scene.interaction_radius / 2);
    filling = filling_of(closed.mesh, scene, poses);
    if (keep_surface_) reading.truth.surface = closed.mesh;
  } catch (const InputError& error) {
    throw InputError(path.string() + ": " + error.what());
  }
  if (samples_)
    reading.truth.samples = read_samples(samples_->at(frame, "a file of truth samples"));
  reading.truth.volume_ml = filling.ml(std::ssize(filling.points));
  for (const int held : contents.count(filling.points, poses, reading.truth.samples)) {
    reading.truth.container_ml.push_back(filling.ml(held));
  }
  return reading;
}

std::vector<std::filesystem::path> TruthSeries::files() const {
  std::vector<std::filesystem::path> paths;
  const auto add = [&](const NumberedFiles& series) {
    for (int i = 0; i < series.count(); ++i) paths.push_back(series[i]);
  };
  add(meshes_.files);
  if (samples_) add(samples_->files);
  return paths;
}

}  // namespace meniscus::capture
