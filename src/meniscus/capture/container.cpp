#include "meniscus/capture/container.hpp"

#include <fmt/core.h>

#include "meniscus/core/error.hpp"
#include "meniscus/geometry/level_set.hpp"
#include "meniscus/geometry/mesh_file.hpp"
#include "meniscus/geometry/mesh_repair.hpp"
#include "meniscus/geometry/sdf.hpp"

namespace meniscus {
namespace {

constexpr const char* kThicknessAdvice =
    "give container.thickness, the width of its wall in metres";

void check_size(Bounds bounds, const ContainerSpec& spec, double h, const Warn& warn) {
  const double across = bounds.longest_side();
  bounds.high += Vec3d{1, 1, 1} * spec.thickness.value_or(0);
  check_sdf_size(bounds, spec.sdf_resolution, h);
  if (across > 3 * h && across < 300 * h) return;
  const std::string doubt = fmt::format(
      "the container is {:.3g} m across, {:.3g} times the interaction radius; check its units "
      "and container.scale, which takes them to metres",
      across, across / h);
  if (across < spec.sdf_resolution) throw InputError(doubt);
  warn(doubt);
}

TriangleMesh mend(const TriangleMesh& mesh, const ContainerSpec& spec, Vec3d up, const Warn& warn) {
  const double crack = std::min(spec.sdf_resolution / 50, bounds_of(mesh).longest_side() / 4000);
  ClosedMesh closed = close_mesh(mesh, crack);
  const double area = surface_area(closed.mesh);
  const double wall = 2 * std::abs(signed_volume(closed.mesh)) / area;
  if (is_plugged_shell(closed, up) || !(wall > crack)) {
    throw InputError(
        fmt::format("the mesh is an open shell, which encloses no solid; {}", kThicknessAdvice));
  }
  if (!closed.holes.empty()) {
    warn(fmt::format(
        "closed {} hole(s) in the mesh, the largest {:.3g} mm wide. If the mesh is a single "
        "surface and that is its mouth, {}",
        closed.holes.size(), 2000 * std::sqrt(closed.holes[0].area / M_PI), kThicknessAdvice));
  }
  if (wall < spec.sdf_resolution) {
    warn(
        fmt::format("its walls are about {:.2g} m thick, so an SDF at {:g} m may leak; lower "
                    "container.sdf_resolution",
                    wall, spec.sdf_resolution));
  }
  return std::move(closed.mesh);
}

void check_thickness(double size, const ContainerSpec& spec) {
  if (*spec.thickness > size) {
    throw InputError(
        fmt::format("container.thickness is more than the {}'s size; give it in metres",
                    spec.mesh.empty() ? "vessel" : "mesh"));
  }
  if (*spec.thickness < spec.sdf_resolution) {
    throw InputError(
        "container.thickness is less than sdf_resolution, so the wall would leak; "
        "lower sdf_resolution to half of it");
  }
}

TriangleMesh solid_from_file(TriangleMesh mesh, const ContainerSpec& spec, double h, Vec3d up,
                             const Warn& warn) {
  if (mesh.triangles.empty()) throw InputError("it has no faces; a container must be a mesh");
  for (Vec3d& vertex : mesh.vertices) vertex = spec.container_from_mesh * vertex * spec.scale;
  check_size(bounds_of(mesh), spec, h, warn);
  if (!spec.thickness) return mend(mesh, spec, up, warn);
  check_thickness(bounds_of(mesh).longest_side(), spec);
  return thicken(mesh, *spec.thickness, spec.sdf_resolution);
}

TriangleMesh solid_by_ruler(const ContainerSpec& spec, double h, const Warn& warn) {
  Bounds inside;
  inside.add({});
  if (spec.box) inside.add(*spec.box * spec.scale);
  Profile profile = spec.profile;
  for (auto& [radius, z] : profile) {
    radius *= spec.scale;
    z *= spec.scale;
    inside.add({2 * radius, 2 * radius, z});
  }
  check_thickness(inside.longest_side(), spec);
  check_size(inside, spec, h, warn);
  if (spec.box) return box_vessel(inside.size(), *spec.thickness);
  return round_vessel(profile, *spec.thickness, std::min(*spec.thickness, 2 * spec.sdf_resolution));
}

}  // namespace

TriangleMesh load_solid(const ContainerSpec& spec, double interaction_radius, Vec3d up,
                        const Warn& warn) {
  const bool by_ruler = spec.mesh.empty();
  TriangleMesh mesh = by_ruler ? TriangleMesh() : read_mesh(spec.mesh);
  const std::string prefix =
      (by_ruler ? spec.title() + (spec.box ? "'s box" : "'s profile") : spec.mesh.string()) + ": ";
  const Warn warn_of_shape = [&](const std::string& message) { warn(prefix + message); };
  try {
    return by_ruler ? solid_by_ruler(spec, interaction_radius, warn_of_shape)
                    : solid_from_file(std::move(mesh), spec, interaction_radius, up, warn_of_shape);
  } catch (const InputError& error) {
    throw InputError(prefix + error.what());
  }
}

}  // namespace meniscus
