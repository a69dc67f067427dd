#include "meniscus/geometry/container_shape.hpp"

#include <fmt/core.h>

#include "meniscus/core/error.hpp"
#include "meniscus/geometry/mesh_repair.hpp"
#include "meniscus/geometry/sdf.hpp"

namespace meniscus::inline geometry {
namespace {

// A container outside this range of interaction radii is more likely to be in other units.
constexpr double kLeastRadiiAcross = 3, kMostRadiiAcross = 300;
// A crack is joined only if neither the SDF nor the eye could tell.
constexpr double kCracksPerVoxel = 50, kCracksAcross = 4000;
// The thinnest floor that the SDF holds, wherever its nodes fall.
constexpr double kLeastFloorVoxels = 2;

void check_extent(const ContainerShape& shape, Bounds bounds, double wall) {
  const double across = bounds.longest_side(), h = shape.interaction_radius;
  bounds.high += Vec3d{wall, wall, wall};
  check_sdf_size(bounds, shape.sdf_resolution, h);
  if (across > kLeastRadiiAcross * h && across < kMostRadiiAcross * h) return;
  const std::string doubt =
      fmt::format("the container is {:.3g} m across, {:.3g} times the interaction radius; {}",
                  across, across / h, shape.wording.wrong_units);
  if (across < shape.sdf_resolution) throw InputError(doubt);
  shape.warn(doubt);
}

void check_thickness(const ContainerShape& shape, const Bounds& bounds, double thickness,
                     const char* kind) {
  if (thickness > bounds.longest_side()) {
    throw InputError(fmt::format("{}thickness is more than the {}'s size; give it in metres",
                                 shape.wording.key_prefix, kind));
  }
  if (thickness < shape.sdf_resolution) {
    throw InputError(
        fmt::format("{}thickness is less than sdf_resolution, so the wall would leak; "
                    "lower sdf_resolution to half of it",
                    shape.wording.key_prefix));
  }
}

void check_vessel(const ContainerShape& shape, const Bounds& inside, double thickness) {
  check_thickness(shape, inside, thickness, "vessel");
  check_extent(shape, inside, thickness);
}

}  // namespace

void ContainerShape::check_shell(const TriangleMesh& shell, double thickness) const {
  const Bounds bounds = bounds_of(shell);
  check_extent(*this, bounds, thickness);
  check_thickness(*this, bounds, thickness, "mesh");
}

TriangleMesh ContainerShape::from_mesh(const TriangleMesh& mesh, Vec3d up) const {
  const Bounds bounds = bounds_of(mesh);
  check_extent(*this, bounds, 0);
  const double crack =
      std::min(sdf_resolution / kCracksPerVoxel, bounds.longest_side() / kCracksAcross);
  ClosedMesh closed = close_mesh(mesh, crack);
  const double wall = 2 * std::abs(signed_volume(closed.mesh)) / surface_area(closed.mesh);
  if (is_plugged_shell(closed, up) || !(wall > crack)) {
    throw InputError(
        fmt::format("the mesh is an open shell, which encloses no solid; {}", wording.open_shell));
  }
  if (!closed.holes.empty()) {
    warn(fmt::format(
        "closed {} hole(s) in the mesh, the largest {:.3g} mm wide. If the mesh is a single "
        "surface and that is its mouth, {}",
        closed.holes.size(), 2000 * std::sqrt(closed.holes[0].area / M_PI), wording.open_shell));
  }
  if (wall < sdf_resolution) {
    warn(fmt::format(
        "its walls are about {:.2g} m thick, so an SDF at {:g} m may leak; lower {}sdf_resolution",
        wall, sdf_resolution, wording.key_prefix));
  }
  return std::move(closed.mesh);
}

TriangleMesh ContainerShape::from_profile(const Profile& profile, double thickness) const {
  Bounds inside;
  inside.add({});
  for (const auto& [radius, z] : profile) inside.add({2 * radius, 2 * radius, z});
  check_vessel(*this, inside, thickness);
  return round_vessel(profile, thickness, std::min(thickness, kLeastFloorVoxels * sdf_resolution));
}

TriangleMesh ContainerShape::from_box(Vec3d size, double thickness) const {
  Bounds inside;
  inside.add({});
  inside.add(size);
  check_vessel(*this, inside, thickness);
  return box_vessel(size, thickness);
}

}  // namespace meniscus::inline geometry
