#pragma once

#include "meniscus/geometry/hollow.hpp"
#include "meniscus/geometry/ray_caster.hpp"

namespace meniscus::capture {

/// The lowest point of a vessel's hollow that one ray sees. The ray's pixel shows liquid once a
/// level pool has risen past that point.
struct Wetting {
  double height = Bounds::kFar;  ///< Along `up`; infinite if the ray sees no hollow.
  /// That point. Or, if there is none, where an opaque vessel stops the ray.
  std::optional<RayHit> contact;
};

/// What a level pool looks like in one vessel, in the vessel's frame.
struct PoolModel {
  const RayCaster* solid;
  const Hollow* hollow;
  bool opaque;

  /// `up` is against gravity, and may differ from the hollow's if the vessel is tipped.
  Wetting wetting(Vec3d eye, Vec3d direction, Vec3d up) const;
  /// The side of a cube that holds as much.
  double size() const { return std::cbrt(hollow->capacity()); }
};

}  // namespace meniscus::capture
