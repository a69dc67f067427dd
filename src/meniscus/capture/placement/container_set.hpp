#pragma once

#include <deque>

#include "meniscus/capture/description/manifest.hpp"
#include "meniscus/core/warn.hpp"
#include "meniscus/geometry/ray_caster.hpp"

namespace meniscus::capture {

/// Changes all of a container's poses alike.
struct PoseCorrection {
  Pose in_world, in_container;

  Pose operator()(const Pose& stated) const { return in_world * stated * in_container; }
};

/// A capture's containers: their solids, where each stands in each frame, and what they hide.
/// Throws InputError.
class ContainerSet {
 public:
  /// `tracked` has, for each container, the poses that its marker gave, or none. `manifest` must
  /// outlive the set.
  ContainerSet(const Manifest& manifest, std::vector<std::vector<Pose>> tracked, const Warn& warn);

  const std::vector<ContainerSpec>& specs() const { return manifest_.containers; }
  const RayCaster& caster(std::size_t index) const { return casters_[index]; }
  const std::vector<TriangleMesh>& meshes() const { return meshes_; }
  /// With their SDFs, where the first frame has them.
  std::vector<Container> make_containers() const;

  void correct(std::size_t index, const PoseCorrection& correction) {
    corrections_[index] = correction;
  }
  Pose corrected(std::size_t index, const Pose& stated) const {
    return corrections_[index] ? (*corrections_[index])(stated) : stated;
  }
  std::vector<Pose> poses_at(int frame) const;
  /// The camera's z of each container in `frame`.
  std::vector<DepthMap> depths(const Camera& camera, int frame) const;
  /// The camera's z of the nearest opaque container in the first frame.
  DepthMap occlusion(const Camera& camera) const;

  /// Warns of a container that no camera of `scene` sees, or that has a camera inside its solid.
  void check_placement(const Scene& scene, const Warn& warn) const;
  void check_pose_counts(int frames, const Warn& warn) const;

 private:
  const Manifest& manifest_;
  std::vector<std::vector<Pose>> poses_;  // one a frame, or none for a container that stays
  std::vector<std::optional<PoseCorrection>> corrections_;
  std::vector<TriangleMesh> meshes_;
  std::deque<RayCaster> casters_;
};

}  // namespace meniscus::capture
