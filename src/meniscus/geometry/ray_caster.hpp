#pragma once

#include <memory>

#include "meniscus/core/scene.hpp"
#include "meniscus/core/shapes.hpp"

namespace meniscus {

/// Casts cameras' rays at a mesh, with Embree.
class RayCaster {
 public:
  explicit RayCaster(const TriangleMesh& mesh);
  ~RayCaster();

  /// The camera's z of the nearest surface at each pixel, to 1 part in 65,000, or infinity.
  DepthMap depth(const Camera& camera, const Pose& world_from_mesh) const;
  /// Whether the ray of any pixel meets the mesh.
  bool is_seen(const Camera& camera, const Pose& world_from_mesh) const;

 private:
  struct Embree;
  std::unique_ptr<Embree> embree_;
};

}  // namespace meniscus
