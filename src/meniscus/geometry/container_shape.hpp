#pragma once

// The checks and repairs of a container's shape, for captures and for Python's arrays alike.

#include <functional>
#include <string>

#include "meniscus/geometry/vessel.hpp"

namespace meniscus::inline geometry {

/// Lengths are in metres. Each function throws InputError for a shape that cannot be used.
struct ContainerShape {
  /// Messages name only what the user's interface lets them set.
  struct Wording {
    const char* key_prefix;   ///< Before "thickness" and "sdf_resolution".
    const char* wrong_units;  ///< Advice for a size that is implausible.
    const char* open_shell;   ///< Advice for a mesh without walls.
  };

  double interaction_radius = 0;
  double sdf_resolution = 0;
  Wording wording;
  std::function<void(const std::string&)> warn;

  /// The closed surface of a mesh that has walls of its own. `up` is against gravity.
  TriangleMesh from_mesh(const TriangleMesh& mesh, Vec3d up) const;
  /// `profile` has passed `check_profile`.
  TriangleMesh from_profile(const Profile& profile, double thickness) const;
  TriangleMesh from_box(Vec3d size, double thickness) const;
  /// For a single surface that is about to be thickened.
  void check_shell(const TriangleMesh& shell, double thickness) const;
};

}  // namespace meniscus::inline geometry
