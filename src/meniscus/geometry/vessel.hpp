#pragma once

// Vessels that a ruler describes. Each stands on z = 0, centred on the z axis.

#include <vector>

#include "meniscus/core/shapes.hpp"

namespace meniscus::inline geometry {

struct ProfilePoint {
  double radius = 0, z = 0;

  bool operator==(const ProfilePoint&) const = default;
};

/// The inside of a round vessel, from the floor's edge up to the rim.
using Profile = std::vector<ProfilePoint>;

/// Throws InputError, with words that follow the profile's name, if no vessel has this inside.
void check_profile(const Profile& profile);

/// The closed solid whose wall stands outside a checked `profile`. A floor thinner than
/// `least_floor` grows downwards, so that the inside stays where it was measured.
TriangleMesh round_vessel(const Profile& profile, double thickness, double least_floor);

/// The closed solid of an open box. Its walls and floor are `thickness` wide.
TriangleMesh box_vessel(Vec3d inside, double thickness);

}  // namespace meniscus::inline geometry
