#pragma once

// A capture's containers and markers, as its JSON file states them.

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "meniscus/core/math.hpp"
#include "meniscus/geometry/vessel.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::capture {

struct MarkerSpec {
  std::string dictionary;
  int id = 0;
  double length = 0;
};

struct ContainerSpec {
  std::string name;            ///< May be empty for a capture's `container`.
  std::filesystem::path mesh;  ///< Empty if it has a `profile` or a `box`.
  double scale = 1;
  double sdf_resolution = 0;
  std::optional<double> thickness;
  bool opaque = true;
  Pose world_from_container;
  std::vector<Pose> poses;  ///< One a frame, if it moves.
  std::optional<MarkerSpec> marker;
  Pose marker_from_container;
  Profile profile;
  std::optional<Vec3d> box;  ///< The inside's length, width and height.
  Pose container_from_mesh;  ///< The turn that `up` asks for.
  bool refine = false;
  std::vector<double> pose_times;  ///< As in `PoseSeries`.
  bool has_quaternions = false;

  bool moves() const { return marker || !poses.empty(); }
  /// What messages call it.
  std::string title() const { return name.empty() ? "the container" : "the container " + name; }
};

/// Keys that it lacks, other than the id, are taken from `like`. Throws InputError.
MarkerSpec read_marker(const Json& value, const std::optional<MarkerSpec>& like);

/// The `container` or `containers` of `capture`. The files that they name are added to `files`.
/// Throws InputError.
std::vector<ContainerSpec> read_containers(const Json& capture, double interaction_radius,
                                           const std::optional<MarkerSpec>& world_marker,
                                           std::vector<std::filesystem::path>& files);

}  // namespace meniscus::capture
