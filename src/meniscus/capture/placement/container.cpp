#include "meniscus/capture/placement/container.hpp"

#include "meniscus/core/error.hpp"
#include "meniscus/geometry/container_shape.hpp"
#include "meniscus/geometry/level_set.hpp"
#include "meniscus/geometry/mesh_file.hpp"

namespace meniscus::capture {
namespace {

constexpr ContainerShape::Wording kCaptureWording{
    .key_prefix = "container.",
    .wrong_units = "check its units and container.scale, which takes them to metres",
    .open_shell = "give container.thickness, the width of its wall in metres"};

TriangleMesh solid_from_file(TriangleMesh mesh, const ContainerSpec& spec, Vec3d up,
                             const ContainerShape& shape) {
  if (mesh.triangles.empty()) throw InputError("it has no faces; a container must be a mesh");
  for (Vec3d& vertex : mesh.vertices) vertex = spec.container_from_mesh * vertex * spec.scale;
  if (!spec.thickness) return shape.from_mesh(mesh, up);
  shape.check_shell(mesh, *spec.thickness);
  return thicken(mesh, *spec.thickness, spec.sdf_resolution);
}

TriangleMesh solid_by_ruler(const ContainerSpec& spec, const ContainerShape& shape) {
  if (spec.box) return shape.from_box(*spec.box * spec.scale, *spec.thickness);
  Profile profile = spec.profile;
  for (auto& [radius, z] : profile) {
    radius *= spec.scale;
    z *= spec.scale;
  }
  return shape.from_profile(profile, *spec.thickness);
}

}  // namespace

TriangleMesh load_solid(const ContainerSpec& spec, double interaction_radius, Vec3d up,
                        const Warn& warn) {
  const bool by_ruler = spec.mesh.empty();
  TriangleMesh mesh = by_ruler ? TriangleMesh() : read_mesh(spec.mesh);
  const std::string prefix =
      (by_ruler ? spec.title() + (spec.box ? "'s box" : "'s profile") : spec.mesh.string()) + ": ";
  const ContainerShape shape{interaction_radius, spec.sdf_resolution, kCaptureWording,
                             [&](const std::string& message) { warn(prefix + message); }};
  try {
    return by_ruler ? solid_by_ruler(spec, shape)
                    : solid_from_file(std::move(mesh), spec, up, shape);
  } catch (const InputError& error) {
    throw InputError(prefix + error.what());
  }
}

}  // namespace meniscus::capture
