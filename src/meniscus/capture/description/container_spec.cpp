#include "meniscus/capture/description/container_spec.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/description/pose_table.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/geometry/axis.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;

constexpr double kUsualWall = 0.003;  // of a glass or a mug, in metres

std::string read_name(const Json& value) {
  const std::string& name = value.string();
  if (name.find_first_not_of(' ') == std::string::npos ||
      std::ranges::any_of(name, [](unsigned char c) { return c < ' '; })) {
    value.refuse("must be some words on one line, such as \"jug\"");
  }
  return name;
}

Profile read_profile(const Json& value) {
  Profile profile;
  for (const Json& point : value.items()) {
    if (!point.is_list() || point.items().size() != 2) point.refuse("must be [radius, z]");
    profile.push_back({point.items()[0].number(), point.items()[1].number()});
  }
  blaming(value, [&] { check_profile(profile); });
  return profile;
}

Vec3d read_box(const Json& value) {
  if (!value.is_list() || value.items().size() != 3) {
    value.refuse("must be the inside's [length, width, height]");
  }
  const std::vector<Json>& sides = value.items();
  return {sides[0].positive(), sides[1].positive(), sides[2].positive()};
}

Pose read_up(const Json& value) {
  const std::string name = lower_case(trimmed(value.string()));
  for (const Axis& axis : kAxes) {
    if (name == axis.name || name == std::string("+") + axis.name) return axis.upright;
  }
  value.refuse("must be the mesh's axis that points up: x, y, z, -x, -y or -z");
}

void read_shape(const Json& value, ContainerSpec& spec, std::vector<fs::path>& files) {
  const Json* shape = value.find_any({"mesh", "profile", "box"});
  if (!shape) value.refuse("lacks the key 'mesh'; add it, or a 'profile' or a 'box'");
  const Json* up = value.find("up");
  if (shape->key() == "mesh") {
    spec.mesh = files.emplace_back(shape->path());
    if (up) spec.container_from_mesh = read_up(*up);
    return;
  }
  if (up) up->refuse("is for a mesh; a " + shape->key() + " always has z up");
  if (shape->key() == "box") {
    spec.box = read_box(*shape);
  } else {
    spec.profile = read_profile(*shape);
  }
  spec.thickness = kUsualWall;
}

ContainerSpec read_container(const Json& value, double interaction_radius,
                             const std::optional<MarkerSpec>& world_marker,
                             std::vector<fs::path>& files) {
  value.allow_keys({"name", "mesh", "profile", "box", "up", "scale", "sdf_resolution", "thickness",
                    "opaque", "world_from_container", "poses", "marker", "marker_from_container",
                    "refine"});
  ContainerSpec spec;
  if (const Json* name = value.find("name")) spec.name = read_name(*name);
  read_shape(value, spec, files);
  if (const Json* scale = value.find("scale")) spec.scale = scale->positive();
  if (const Json* thickness = value.find("thickness")) spec.thickness = thickness->positive();
  const Json* resolution = value.find("sdf_resolution");
  spec.sdf_resolution =
      resolution ? resolution->positive()
                 : std::min(interaction_radius / 5, spec.thickness.value_or(INFINITY) / 2);
  if (const Json* opaque = value.find("opaque")) spec.opaque = opaque->boolean();
  if (const Json* refine = value.find("refine")) spec.refine = refine->boolean();

  const Json* place = value.find_any({"world_from_container", "poses", "marker"});
  if (place && place->key() == "marker") {
    spec.marker = read_marker(*place, world_marker);
  } else if (place) {
    const Json first = place->one_or_more().front();
    const bool one_matrix = first.is_number() || (first.is_list() && first.numbers().size() <= 4);
    if (one_matrix) {
      spec.world_from_container = pose_from_json(*place);
    } else {
      PoseSeries series = read_poses(*place, files);
      spec.poses = std::move(series.poses);
      spec.pose_times = std::move(series.times);
      spec.has_quaternions = series.has_quaternions;
    }
  }
  if (const Json* offset = value.find("marker_from_container")) {
    if (!spec.marker) offset->refuse("needs the container's own 'marker'; add it");
    spec.marker_from_container = pose_from_json(*offset);
  }
  return spec;
}

}  // namespace

MarkerSpec read_marker(const Json& value, const std::optional<MarkerSpec>& like) {
  value.allow_keys({"dictionary", "id", "length"});
  MarkerSpec marker = like.value_or(MarkerSpec{});
  if (!like || value.find("dictionary")) marker.dictionary = value.at("dictionary").string();
  if (!like || value.find("length")) marker.length = value.at("length").positive();
  marker.id = value.at("id").integer(0, 1'000'000);
  return marker;
}

std::vector<ContainerSpec> read_containers(const Json& capture, double interaction_radius,
                                           const std::optional<MarkerSpec>& world_marker,
                                           std::vector<fs::path>& files) {
  const Json* given = capture.find_any({"container", "containers"});
  if (!given) return {};
  if (given->key() == "container") {
    if (given->is_list()) given->refuse("is a list; call the key 'containers'");
    return {read_container(*given, interaction_radius, world_marker, files)};
  }
  if (given->items().size() > limits::kContainers) {
    given->refuse(fmt::format(
        "has {} containers, past the limit of {}; join those that move together into one mesh",
        given->items().size(), limits::kContainers));
  }
  std::vector<ContainerSpec> specs;
  for (const Json& item : given->items()) {
    const Json& name = item.at("name");
    if (std::ranges::count(specs, name.string(), &ContainerSpec::name) > 0) {
      name.refuse(
          fmt::format("is '{}', as an earlier container's is; give each its own", name.string()));
    }
    specs.push_back(read_container(item, interaction_radius, world_marker, files));
  }
  return specs;
}

}  // namespace meniscus::capture
