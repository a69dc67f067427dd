// Scenes from arrays.

#include "meniscus/core/fields.hpp"
#include "meniscus/geometry/container_shape.hpp"
#include "meniscus/geometry/sdf.hpp"
#include "python/bindings/bindings.hpp"

namespace meniscus::python {
namespace {

ContainerShape shape_in(const Scene& scene, double spacing) {
  return {scene.interaction_radius,
          spacing,
          {.key_prefix = "",
           .wrong_units = "check that its units are metres",
           .open_shell = "give it walls"},
          [](const std::string& message) { warn("a container: " + message); }};
}

TriangleMesh vessel_solid(const Scene& scene, const Input<double, nb::shape<-1, 2>>& points,
                          double thickness, double spacing) {
  const Profile profile = rows_of<ProfilePoint>(points);
  try {
    check_profile(profile);
  } catch (const InputError& error) {
    throw InputError(std::string("the profile ") + error.what());
  }
  return shape_in(scene, spacing).from_profile(profile, thickness);
}

TriangleMesh mesh_solid(const Scene& scene, const Input<double, nb::shape<-1, 3>>& vertices,
                        const Input<int, nb::shape<-1, 3>>& triangles,
                        const std::array<double, 3>& up, double spacing) {
  const TriangleMesh mesh{rows_of<Vec3d>(vertices), rows_of<std::array<int, 3>>(triangles)};
  return shape_in(scene, spacing).from_mesh(mesh, normalized(Vec3d{up[0], up[1], up[2]}));
}

void add_container(Scene& scene, const TriangleMesh& solid, double spacing, const Matrix& pose,
                   bool opaque, const std::string& name) {
  Container container{{}, pose_named(pose, "world_from_container"), opaque, name};
  {
    const nb::gil_scoped_release unlocked;
    container.sdf = mesh_to_sdf(solid, spacing, scene.interaction_radius);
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
  for (const Container& c : scene.containers) {
    placements.append(
        nb::make_tuple(matrix_from_pose(c.world_from_container), c.opaque, c.name, c.sdf.spacing));
  }
  return placements;
}

nb::dict tolerances_of(const Scene& scene) {
  nb::dict tolerances;
  for (const auto& [name, member] : kToleranceFields) tolerances[name] = scene.tolerances.*member;
  return tolerances;
}

void set_tolerance(Scene& scene, const std::string& key, double value) {
  std::string known;
  for (const auto& [name, member] : kToleranceFields) {
    if (key == name) {
      scene.tolerances.*member = value;
      return;
    }
    known.append(" ").append(name);
  }
  throw InputError("there is no tolerance '" + key + "'; the tolerances are" + known);
}

}  // namespace

void bind_scene(nb::module_& module) {
  nb::class_<TriangleMesh>(module, "Solid")
      .def("vertices", [](const TriangleMesh& mesh) { return array_of<double>(mesh.vertices); })
      .def("triangles", [](const TriangleMesh& mesh) { return array_of<int>(mesh.triangles); });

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
      .def("tolerances", &tolerances_of)
      .def("set_tolerance", &set_tolerance)
      .def("add_camera", &add_camera)
      .def("vessel_solid", &vessel_solid)
      .def("mesh_solid", &mesh_solid)
      .def("add_container", &add_container)
      .def("check", &check_scene);
}

}  // namespace meniscus::python
