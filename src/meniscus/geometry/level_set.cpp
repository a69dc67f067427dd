#include "meniscus/geometry/level_set.hpp"

// Clang 19 rejects an enumeration trick in Boost 1.74, which OpenVDB includes.
#ifdef __clang__
#pragma clang diagnostic ignored "-Wenum-constexpr-conversion"
#endif

#include <fmt/core.h>
#include <openvdb/tools/MeshToVolume.h>
#include <openvdb/tools/VolumeToMesh.h>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/geometry/bounds.hpp"
#include "meniscus/geometry/mesh_repair.hpp"

namespace meniscus::inline geometry {
namespace {

/// Unsigned distances, with the samples one unit apart.
openvdb::FloatGrid::Ptr distance_band(const TriangleMesh& mesh, Vec3d origin, double spacing,
                                      double band) {
  std::vector<openvdb::Vec3s> points;
  points.reserve(mesh.vertices.size());
  for (const Vec3d vertex : mesh.vertices) {
    const Vec3f p = ((vertex - origin) / spacing).as<float>();
    points.emplace_back(p.x, p.y, p.z);
  }
  std::vector<openvdb::Vec3I> triangles;
  triangles.reserve(mesh.triangles.size());
  for (const auto& [a, b, c] : mesh.triangles) triangles.emplace_back(a, b, c);
  openvdb::util::NullInterrupter never;
  const openvdb::tools::QuadAndTriangleDataAdapter<openvdb::Vec3s, openvdb::Vec3I> adapter(
      points, triangles);
  return openvdb::tools::meshToVolume<openvdb::FloatGrid>(
      never, adapter, openvdb::math::Transform(), static_cast<float>(band),
      static_cast<float>(band), openvdb::tools::UNSIGNED_DISTANCE_FIELD);
}

}  // namespace

TriangleMesh thicken(const TriangleMesh& shell, double thickness, double spacing) {
  // Finer than half the wall, so that it has no gaps; no finer than a thick wall needs.
  const double step = std::clamp(spacing, thickness / 8, thickness / 2.5);
  const double offset = thickness / 2 / step;
  if (4 * surface_area(shell) / (step * step) > limits::kTriangles) {
    throw InputError(fmt::format(
        "a wall of {:g} m on a mesh {:g} m across is past the limit of {} triangles; check the "
        "units, or give a greater thickness",
        thickness, bounds_of(shell).longest_side(), limits::kTriangles));
  }
  const Vec3d origin = bounds_of(shell).low - Vec3d{0.31, 0.31, 0.31} * step;
  std::vector<openvdb::Vec3s> points;
  std::vector<openvdb::Vec4I> quads;
  openvdb::tools::volumeToMesh(*distance_band(shell, origin, step, offset + 2), points, quads,
                               offset);
  TriangleMesh wall;
  for (const openvdb::Vec3s& p : points) {
    wall.vertices.push_back(origin + Vec3d{p.x(), p.y(), p.z()} * step);
  }
  for (const openvdb::Vec4I& quad : quads) {  // OpenVDB winds them clockwise
    const openvdb::Vec4i corner(quad);
    wall.triangles.push_back({corner[0], corner[2], corner[1]});
    wall.triangles.push_back({corner[0], corner[3], corner[2]});
  }
  return wall;
}

}  // namespace meniscus::inline geometry
