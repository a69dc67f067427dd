#include "eval/metrics/solids.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "eval/metrics/field.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/geometry/sdf_distance.hpp"
#include "meniscus/geometry/voxelize.hpp"

namespace meniscus::metrics {

void check_solids(const DatasetHeader& dataset) {
  for (std::size_t i = 0; i < dataset.container_meshes.size(); ++i) {
    if (std::ranges::all_of(dataset.container_meshes[i].vertices, is_finite<double>)) continue;
    throw InputError(fmt::format(
        "the mesh of container {} in the dataset {} has a vertex that is NaN or infinite", i,
        dataset.name));
  }
}

Solids::Solids(const DatasetHeader& dataset)
    : dataset_(dataset), placed_(dataset.container_meshes.size()) {}

void Solids::move_to(const Frame& frame) {
  const std::vector<Pose> poses = poses_in(dataset_.scene, frame);
  for (std::size_t i = 0; i < poses.size(); ++i) {
    if (placed_[i].pose == poses[i]) continue;
    placed_[i] = {poses[i], poses[i].inverse(),
                  voxels_inside(dataset_.container_meshes[i], poses[i],
                                dataset_.scene.interaction_radius / 2)};
  }
}

VoxelSet Solids::outside(VoxelSet voxels) const {
  for (const Placed& solid : placed_) voxels = without(voxels, solid.voxels);
  return voxels;
}

std::vector<Vec3f> Solids::centres_outside(VoxelSet voxels) const {
  std::vector<Vec3f> centres;
  for (const std::int64_t key : outside(std::move(voxels))) {
    centres.push_back(voxel_centre(key, dataset_.scene.interaction_radius).as<float>());
  }
  return centres;
}

double Solids::distance(Vec3f point) const {
  double nearest = std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < placed_.size(); ++i) {
    const Vec3d local = placed_[i].container_from_world * point.as<double>();
    nearest = std::min(nearest, distance_at(dataset_.scene.containers[i].sdf, local));
  }
  return nearest;
}

}  // namespace meniscus::metrics
