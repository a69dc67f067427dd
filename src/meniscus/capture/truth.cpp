#include "meniscus/capture/truth.hpp"

#include <fmt/core.h>

#include <utility>

#include "meniscus/core/error.hpp"
#include "meniscus/geometry/mesh_file.hpp"
#include "meniscus/geometry/mesh_repair.hpp"
#include "meniscus/geometry/sdf.hpp"
#include "meniscus/geometry/voxelize.hpp"

namespace meniscus {
namespace {

/// Counted on a tilted lattice: on an upright one, a level pool would grow a layer at a time.
double free_volume_ml(const TriangleMesh& mesh, const Scene& scene,
                      const Pose& world_from_container) {
  constexpr Pose kTilt{{0.856, -0.48, 0.192}, {0.48, 0.6, -0.64}, {0.192, 0.64, 0.744}};
  constexpr double kSamples = 50'000;
  const double edge =
      std::max(std::cbrt(std::abs(signed_volume(mesh)) / kSamples), scene.interaction_radius / 8);
  const Pose container_from_lattice = (kTilt * world_from_container).inverse();
  double count = 0;
  for (const std::int64_t key : voxels_inside(mesh, kTilt, edge)) {
    const Vec3d centre = (voxel_index(key).as<double>() + Vec3d{0.5, 0.5, 0.5}) * edge;
    if (!scene.container ||
        distance_at(scene.container->sdf, container_from_lattice * centre) > 0) {
      ++count;
    }
  }
  return count * edge * edge * edge * 1e6;
}

}  // namespace

TruthSeries::TruthSeries(const std::filesystem::path& pattern, long long first_number, int frames,
                         Warn warn)
    : files_(pattern), warn_(std::move(warn)) {
  if (files_.count() == frames) return;
  const long long ahead = first_number - files_.first_number();
  if (ahead > 0 && ahead + frames <= files_.count()) skip_ = static_cast<int>(ahead);
  if (files_.count() > frames && frames > 0) {
    warn_(fmt::format("there are {} truth meshes for {} frames; frame 0 is paired with {}",
                      files_.count(), frames, files_[skip_].string()));
  }
}

TruthFrame TruthSeries::read(int frame, const Scene& scene, const Pose& world_from_container) {
  if (skip_ + frame >= files_.count()) {
    throw InputError(fmt::format(
        "a truth mesh is missing: they run from {} to {}, which leaves none for frame {}; give "
        "one for each frame",
        files_[0].string(), files_[files_.count() - 1].filename().string(), frame));
  }
  const std::filesystem::path path = files_[skip_ + frame];
  const TriangleMesh mesh = read_mesh(path);
  try {
    if (mesh.triangles.empty() && !mesh.vertices.empty()) {
      throw InputError("it has points but no faces; truth must be a closed mesh");
    }
    const ClosedMesh closed = close_mesh(mesh, scene.interaction_radius * 1e-4);
    if (!closed.holes.empty() && !std::exchange(warned_of_holes_, true)) {
      warn_(path.string() + " is not closed; its holes, and those of later frames, were capped");
    }
    const TriangleMesh& liquid = closed.mesh;
    VoxelSet voxels = voxels_inside(liquid, {}, scene.interaction_radius / 2);
    return {std::move(voxels), free_volume_ml(liquid, scene, world_from_container)};
  } catch (const InputError& error) {
    throw InputError(path.string() + ": " + error.what());
  }
}

}  // namespace meniscus
