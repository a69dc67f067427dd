// Scenes from arrays.

#include <fmt/core.h>

#include "meniscus/geometry/mesh_repair.hpp"
#include "meniscus/geometry/sdf.hpp"
#include "meniscus/geometry/vessel.hpp"
#include "python/bindings/bindings.hpp"

namespace meniscus::python {
namespace {

// The limits are those that `ingest` sets for a capture's container.
constexpr double kLeastRadiiAcross = 3, kMostRadiiAcross = 300;
constexpr double kCracksPerVoxel = 50, kCracksAcross = 4000;

TriangleMesh vessel_solid(const Input<double, nb::shape<-1, 2>>& points, double thickness,
                          double spacing) {
  const Profile profile = rows_of<ProfilePoint>(points);
  try {
    check_profile(profile);
  } catch (const InputError& error) {
    throw InputError(std::string("the profile ") + error.what());
  }
  double across = 0;
  for (const auto& [radius, z] : profile) across = std::max({across, 2 * radius, z});
  if (thickness > across) {
    throw InputError("thickness is more than the vessel's size; give it in metres");
  }
  if (thickness < spacing) {
    throw InputError("thickness is less than sdf_resolution, so the wall would leak");
  }
  return round_vessel(profile, thickness, std::min(thickness, 2 * spacing));
}

TriangleMesh mesh_solid(const Input<double, nb::shape<-1, 3>>& vertices,
                        const Input<int, nb::shape<-1, 3>>& triangles,
                        const std::array<double, 3>& up, double spacing) {
  const TriangleMesh mesh{rows_of<Vec3d>(vertices), rows_of<std::array<int, 3>>(triangles)};
  const double across = bounds_of(mesh).longest_side();
  if (across < spacing) throw InputError("the mesh is smaller than sdf_resolution; use metres");
  check_sdf_size(bounds_of(mesh), spacing, spacing);
  const double crack = std::min(spacing / kCracksPerVoxel, across / kCracksAcross);
  ClosedMesh closed = close_mesh(mesh, crack);
  const double wall = 2 * std::abs(signed_volume(closed.mesh)) / surface_area(closed.mesh);
  if (is_plugged_shell(closed, normalized(Vec3d{up[0], up[1], up[2]})) || !(wall > crack)) {
    throw InputError("the mesh is an open shell, which encloses no solid; give it walls");
  }
  if (!closed.holes.empty()) {
    warn(fmt::format("closed {} hole(s) in the container's mesh", closed.holes.size()));
  }
  if (wall < spacing) {
    warn(fmt::format("the container's walls are about {:.2g} m thick; lower sdf_resolution", wall));
  }
  return std::move(closed.mesh);
}

void add_container(Scene& scene, const TriangleMesh& solid, double spacing, const Matrix& pose,
                   bool opaque, const std::string& name) {
  const double h = scene.interaction_radius, across = bounds_of(solid).longest_side();
  Container container{{}, pose_named(pose, "world_from_container"), opaque, name};
  {
    const nb::gil_scoped_release unlocked;
    container.sdf = mesh_to_sdf(solid, spacing, h);
  }
  if (across <= kLeastRadiiAcross * h || across >= kMostRadiiAcross * h) {
    warn(fmt::format("the container is {:.3g} times the interaction radius; check its units",
                     across / h));
  }
  scene.containers.push_back(std::move(container));
}

void add_camera(Scene& scene, const std::string& name, const std::array<int, 2>& size,
                const std::array<double, 9>& k, const Matrix& pose) {
  scene.cameras.push_back({name, size[0], size[1], k[0], k[4], k[2], k[5],
                           pose_named(pose, "camera '" + name + "': cam_from_world")});
}

nb::list cameras_of(const Scene& scene) {
  nb::list cameras;
  for (const Camera& c : scene.cameras) {
    cameras.append(nb::make_tuple(std::array{c.fx, 0.0, c.cx, 0.0, c.fy, c.cy, 0.0, 0.0, 1.0},
                                  nb::make_tuple(c.width, c.height),
                                  matrix_from_pose(c.cam_from_world), c.name));
  }
  return cameras;
}

nb::list placements_of(const Scene& scene) {
  nb::list placements;
  for (const Container& c : containers_of(scene)) {
    placements.append(
        nb::make_tuple(matrix_from_pose(c.world_from_container), c.opaque, c.name, c.sdf.spacing));
  }
  return placements;
}

}  // namespace

void bind_scene(nb::module_& module) {
  nb::class_<TriangleMesh>(module, "Solid")
      .def("vertices", [](const TriangleMesh& mesh) { return array_of<double>(mesh.vertices); })
      .def("triangles", [](const TriangleMesh& mesh) { return array_of<int>(mesh.triangles); });
  module.def("vessel_solid", &vessel_solid);
  module.def("mesh_solid", &mesh_solid);

  nb::class_<Scene>(module, "Scene")
      .def(
          "__init__",
          [](Scene* self, double fps, double h, const std::array<double, 3>& gravity,
             std::optional<double> depth_hint) {
            new (self) Scene{.fps = fps,
                             .gravity = {gravity[0], gravity[1], gravity[2]},
                             .interaction_radius = h,
                             .depth_hint = depth_hint};
          },
          nb::arg("fps"), nb::arg("interaction_radius"), nb::arg("gravity"),
          nb::arg("depth_hint").none())
      .def_ro("fps", &Scene::fps)
      .def_ro("interaction_radius", &Scene::interaction_radius)
      .def_ro("depth_hint", &Scene::depth_hint)
      .def("gravity",
           [](const Scene& s) { return std::array{s.gravity.x, s.gravity.y, s.gravity.z}; })
      .def("cameras", &cameras_of)
      .def("placements", &placements_of)
      .def("add_camera", &add_camera)
      .def("add_container", &add_container)
      .def("check", &check_scene);
}

}  // namespace meniscus::python
