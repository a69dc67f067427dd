#pragma once

#include <memory>

#include "meniscus/core/scene.hpp"
#include "meniscus/geometry/bounds.hpp"

namespace meniscus::inline geometry {

struct RayHit {
  double along = 0;  ///< In lengths of the ray's direction.
  Vec3d normal;      ///< A unit vector, out of the solid.
};

/// The pixels that can see `box`, as x and y of the result.
Bounds pixels_facing(const Bounds& box, const Camera& camera, const Pose& cam_from_mesh);

/// Casts cameras' rays at a mesh, with Embree.
class RayCaster {
 public:
  explicit RayCaster(const TriangleMesh& mesh);
  ~RayCaster();

  /// The camera's z of the nearest surface at each pixel, to 1 part in 65,000, or infinity.
  DepthMap depth(const Camera& camera, const Pose& world_from_mesh) const;
  /// Whether the ray of any pixel meets the mesh.
  bool is_seen(const Camera& camera, const Pose& world_from_mesh) const;
  /// Where a ray in the mesh's frame first meets it, past `from`.
  std::optional<RayHit> first_hit(Vec3d eye, Vec3d direction, double from) const;

 private:
  struct Embree;
  std::unique_ptr<Embree> embree_;
};

}  // namespace meniscus::inline geometry
