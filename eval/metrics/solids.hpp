#pragma once

#include <optional>
#include <vector>

#include "meniscus/store/dataset.hpp"

namespace meniscus::metrics {

/// Throws InputError if a container's mesh has a vertex that is NaN or infinite.
void check_solids(const DatasetHeader& dataset);

/// The solids of a dataset's containers, as the metrics see them in one frame.
class Solids {
 public:
  /// `dataset` must outlive it.
  explicit Solids(const DatasetHeader& dataset);

  /// Only a container that has moved since the last call is turned into voxels again.
  void move_to(const Frame& frame);
  VoxelSet outside(VoxelSet voxels) const;
  /// The centres of those of `voxels` that are outside.
  std::vector<Vec3f> centres_outside(VoxelSet voxels) const;
  /// To the nearest solid, and negative inside one; infinity far from all.
  double distance(Vec3f point) const;

 private:
  struct Placed {
    std::optional<Pose> pose;
    Pose container_from_world;
    VoxelSet voxels;
  };
  const DatasetHeader& dataset_;
  std::vector<Placed> placed_;
};

}  // namespace meniscus::metrics
