#include "meniscus/geometry/vessel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "meniscus/core/error.hpp"

namespace meniscus::inline geometry {
namespace {

constexpr int kSides = 128;                // the polygon lacks 0.04% of its circle's area
constexpr std::size_t kMostPoints = 2000;  // the search for crossings is quadratic
constexpr double kLongestMitre = 2;        // in walls; a sharper corner is cut short

/// A line in the half plane y = 0, x ≥ 0.
using Section = std::vector<Vec3d>;

Section section_of(const Profile& profile) {
  Section section;
  for (const auto& [radius, z] : profile) section.push_back({radius, 0, z});
  section.erase(std::unique(section.begin(), section.end()), section.end());
  return section;
}

/// A point that the segments ab and cd share.
std::optional<Vec3d> meeting(Vec3d a, Vec3d b, Vec3d c, Vec3d d) {
  constexpr double kRounding = 1e-9;
  const auto within = [](double share) { return share > -kRounding && share < 1 + kRounding; };
  const Vec3d first = b - a, second = d - c;
  const double turn = cross(first, second).y;
  if (std::abs(turn) > kRounding * norm(first) * norm(second)) {
    const double along = cross(c - a, second).y / turn;
    if (within(along) && within(cross(c - a, first).y / turn)) return a + first * along;
  } else if (std::abs(cross(c - a, first).y) <= kRounding * squared_norm(first)) {
    for (const Vec3d end : {c, d}) {
      if (within(dot(end - a, first) / squared_norm(first))) return end;
    }
    if (dot(c - a, d - a) < 0) return a;
  }
  return std::nullopt;
}

std::optional<Vec3d> first_crossing(const Section& line) {
  for (std::size_t i = 0; i + 2 < line.size(); ++i) {
    const Vec3d out = normalized(line[i + 1] - line[i]);
    if (norm(out + normalized(line[i + 2] - line[i + 1])) < 1e-9) return line[i + 1];  // turns back
    for (std::size_t k = i + 2; k + 1 < line.size(); ++k) {
      if (const auto point = meeting(line[i], line[i + 1], line[k], line[k + 1])) return point;
    }
  }
  return std::nullopt;
}

/// Where the wall is thicker than a bend is wide, its outside makes a loop.
Section without_loops(Section line) {
  for (std::ptrdiff_t i = 0; i + 3 < std::ssize(line); ++i) {
    for (std::ptrdiff_t k = std::ssize(line) - 2; k >= i + 2; --k) {
      if (const auto point = meeting(line[i], line[i + 1], line[k], line[k + 1])) {
        line[k] = *point;
        line.erase(line.begin() + i + 1, line.begin() + k);
        break;
      }
    }
  }
  return line;
}

Section outside_of(const Section& wall, double thickness, double base) {
  const auto normal = [&](std::size_t segment) {
    const Vec3d along = normalized(wall[segment + 1] - wall[segment]);
    return Vec3d{along.z, 0, -along.x};
  };
  Section outside;
  for (std::size_t i = 0; i < wall.size(); ++i) {
    const Vec3d before = normal(i > 0 ? i - 1 : 0), after = normal(std::min(i, wall.size() - 2));
    const Vec3d mitre = normalized(before + after);
    const Vec3d p = wall[i] + mitre * (thickness / std::max(dot(mitre, after), 1 / kLongestMitre));
    outside.push_back({std::max(p.x, 0.0), 0, std::max(p.z, base)});
  }
  return without_loops(outside);
}

/// Joins rings of equally many points, which run anticlockwise from above, and closes both ends.
/// The rings go from the base up the outside, and down the inside to the floor.
TriangleMesh join_rings(const std::vector<std::vector<Vec3d>>& rings) {
  TriangleMesh mesh;
  for (const auto& ring : rings)
    mesh.vertices.insert(mesh.vertices.end(), ring.begin(), ring.end());
  const int sides = static_cast<int>(rings[0].size()), hub = static_cast<int>(mesh.vertices.size());
  mesh.vertices.push_back({0, 0, rings.front()[0].z});
  mesh.vertices.push_back({0, 0, rings.back()[0].z});
  const int last = hub - sides;
  for (int a = 0; a < sides; ++a) {
    const int b = (a + 1) % sides;
    mesh.triangles.push_back({hub, b, a});
    mesh.triangles.push_back({hub + 1, last + a, last + b});
    for (int ring = 0; ring < last; ring += sides) {
      mesh.triangles.push_back({ring + a, ring + b, ring + sides + b});
      mesh.triangles.push_back({ring + a, ring + sides + b, ring + sides + a});
    }
  }
  std::erase_if(mesh.triangles, [&](const auto& t) {  // those of a ring on the axis
    const std::vector<Vec3d>& v = mesh.vertices;
    return v[t[0]] == v[t[1]] || v[t[1]] == v[t[2]] || v[t[2]] == v[t[0]];
  });
  return mesh;
}

}  // namespace

void check_profile(const Profile& profile) {
  if (profile.size() > kMostPoints) {
    throw InputError(fmt::format("is past the limit of {} points", kMostPoints));
  }
  Section inside = section_of(profile);
  if (inside.size() < 2) {
    throw InputError("needs two or more [radius, z] points, from the floor's edge up to the rim");
  }
  for (std::size_t i = 0; i < inside.size(); ++i) {
    const auto [radius, y, z] = inside[i];
    if (radius < 0 || z < 0) {
      throw InputError(fmt::format(
          "has the point [{:g}, {:g}]; a radius or a height above the base cannot be negative",
          radius, z));
    }
    if (radius == 0 && i > 0) {
      throw InputError(fmt::format(
          "meets the axis at z = {:g}, which closes the vessel; only its first radius may be 0",
          z));
    }
  }
  if (inside[0].x > 0) inside.insert(inside.begin(), {0, 0, inside[0].z});
  if (inside.back().z <= inside.front().z) {
    throw InputError("must end higher than it starts: list it from the floor's edge up to the rim");
  }
  if (const std::optional<Vec3d> point = first_crossing(inside)) {
    throw InputError(
        fmt::format("crosses itself at [{:.4g}, {:.4g}]; list the points of the inside in order, "
                    "from the floor's edge up to the rim",
                    point->x, point->z));
  }
}

TriangleMesh round_vessel(const Profile& profile, double thickness, double least_floor) {
  const Section inside = section_of(profile);
  // The wall starts at the last of the lowest points. Before it comes the floor, flat or domed.
  const auto foot = std::ranges::min_element(inside.rbegin(), inside.rend(), {}, &Vec3d::z);
  const double base = std::min(0.0, foot->z - least_floor);
  Section section = outside_of({std::prev(foot.base()), inside.end()}, thickness, base);
  section.insert(section.begin(), {section[0].x, 0, base});
  section.insert(section.end(), inside.rbegin(), inside.rend());

  std::vector<std::vector<Vec3d>> rings;
  for (const Vec3d point : section) {
    std::vector<Vec3d>& ring = rings.emplace_back();
    for (int side = 0; side < kSides; ++side) {
      const double angle = 2 * M_PI * side / kSides;
      ring.push_back({point.x * std::cos(angle), point.x * std::sin(angle), point.z});
    }
  }
  return join_rings(rings);
}

TriangleMesh box_vessel(Vec3d inside, double thickness) {
  const auto ring = [&](double margin, double z) {
    const double x = inside.x / 2 + margin, y = inside.y / 2 + margin;
    return std::vector<Vec3d>{{x, y, z}, {-x, y, z}, {-x, -y, z}, {x, -y, z}};
  };
  const double rim = thickness + inside.z;
  return join_rings({ring(thickness, 0), ring(thickness, rim), ring(0, rim), ring(0, thickness)});
}

}  // namespace meniscus::inline geometry
