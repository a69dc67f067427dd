#include "eval/metrics/chamfer.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "eval/metrics/nearest.hpp"

namespace meniscus::metrics {
namespace {

// In h. Discs of this radius on a lattice of voxels leave no gaps in a flat surface.
constexpr double kPatchRadius = 0.36;
// A triangle of a real liquid is never so long; this only bounds the memory for a damaged one.
constexpr double kMostCuts = 256;
constexpr std::array<Vec3i, 3> kAxes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

Vec3d gradient_at(const VoxelField& field, Vec3i voxel) {
  const auto along = [&](Vec3i axis) { return field.at(voxel + axis) - field.at(voxel - axis); };
  return Vec3d{along(kAxes[0]), along(kAxes[1]), along(kAxes[2])} / 2.0;
}

void add_patch(Surface& surface, Vec3d centre, Vec3d normal, double area) {
  surface.centre.push_back(centre.as<float>());
  surface.normal.push_back(normal.as<float>());
  surface.area.push_back(area);
}

/// Cuts the triangle into strips and those into pieces, so that a sliver gives few.
void add_triangle(Surface& surface, std::array<Vec3d, 3> corners, double spacing) {
  const auto side_facing = [&](int i) { return norm(corners[(i + 1) % 3] - corners[(i + 2) % 3]); };
  int apex = 0;
  for (int i = 1; i < 3; ++i) apex = side_facing(i) < side_facing(apex) ? i : apex;
  const Vec3d tip = corners[apex];
  const Vec3d left = corners[(apex + 1) % 3] - tip, right = corners[(apex + 2) % 3] - tip;
  const Vec3d across = cross(left, right);
  const double area = norm(across) / 2;
  if (!(area > 0) || !std::isfinite(area)) return;
  const auto cuts = [&](double length) {
    return static_cast<int>(std::clamp(std::ceil(length / spacing), 1.0, kMostCuts));
  };
  const int strips = cuts(std::max(norm(left), norm(right)));
  for (int strip = 0; strip < strips; ++strip) {
    const double near = 1.0 * strip / strips, far = (strip + 1.0) / strips;
    const double share = far * far - near * near;
    const double centroid = 2 * (far * far * far - near * near * near) / (3 * share);
    const int pieces = cuts(far * side_facing(apex));
    for (int piece = 0; piece < pieces; ++piece) {
      const Vec3d ray = left + (right - left) * ((piece + 0.5) / pieces);
      add_patch(surface, tip + ray * centroid, normalized(across), area * share / pieces);
    }
  }
}

/// To the nearest patch as a disc, since the distance to its centre would add the patches' spacing.
double mean_distance(const Surface& from, const Surface& to, double patch_radius) {
  const NearestPoint patches(to.centre);
  double sum = 0, area = 0;
  for (std::size_t i = 0; i < from.centre.size(); ++i) {
    const std::size_t k = patches.find(from.centre[i]);
    const Vec3d offset = (from.centre[i] - to.centre[k]).as<double>();
    const Vec3d normal = to.normal[k].as<double>();
    const double above = dot(offset, normal);
    const double beside = std::max(norm(offset - normal * above) - patch_radius, 0.0);
    sum += from.area[i] * std::sqrt(above * above + beside * beside);
    area += from.area[i];
  }
  return sum / area;
}

}  // namespace

Surface surface_of(const VoxelField& field, double interaction_radius) {
  const double edge = interaction_radius / 2;
  Surface surface;
  for (const std::int64_t key : field.wet()) {
    const Vec3i wet = voxel_index(key);
    const double inside = field.at(wet);
    for (int side = 0; side < 6; ++side) {
      const Vec3i step = kAxes[side / 2] * (side % 2 == 0 ? 1 : -1);
      const double outside = field.at(wet + step);
      if (outside >= kWetLevel) continue;
      const double share = (inside - kWetLevel) / (inside - outside);
      Vec3d gradient =
          gradient_at(field, wet) * (1 - share) + gradient_at(field, wet + step) * share;
      // Along the step itself the field's slope is known more sharply.
      gradient += step.as<double>() * (outside - inside - dot(gradient, step.as<double>()));
      const Vec3d normal = -normalized(gradient);
      // A unit of area meets |nx| + |ny| + |nz| of the lattice's lines.
      const double lines = std::abs(normal.x) + std::abs(normal.y) + std::abs(normal.z);
      add_patch(surface, voxel_centre(key, interaction_radius) + step.as<double>() * (share * edge),
                normal, edge * edge / lines);
    }
  }
  return surface;
}

Surface surface_of(const TriangleMesh& mesh, double interaction_radius) {
  Surface surface;
  double volume = 0;  // six times, and negative if the triangles face inwards
  for (const auto& [a, b, c] : mesh.triangles) {
    add_triangle(surface, {mesh.vertices[a], mesh.vertices[b], mesh.vertices[c]},
                 interaction_radius / 2);
    volume += dot(mesh.vertices[a], cross(mesh.vertices[b], mesh.vertices[c]));
  }
  if (volume < 0) std::ranges::transform(surface.normal, surface.normal.begin(), std::negate{});
  return surface;
}

// A patch backs into its liquid until it meets the wall. One that only slides along inside the
// solid is left out.
Surface outside_of(const Solids& solids, const Surface& surface, double interaction_radius) {
  constexpr int kMostSteps = 6;
  constexpr double kOnTheWall = 0.02;  // in h
  Surface outside;
  for (std::size_t i = 0; i < surface.centre.size(); ++i) {
    Vec3f centre = surface.centre[i];
    for (int step = 0; step < kMostSteps; ++step) {
      const double distance = solids.distance(centre);
      if (distance > -kOnTheWall * interaction_radius) {
        add_patch(outside, centre.as<double>(), surface.normal[i].as<double>(), surface.area[i]);
        break;
      }
      centre += surface.normal[i] * static_cast<float>(distance);
    }
  }
  return outside;
}

Score chamfer_distance(const Surface& a, const Surface& b, double interaction_radius) {
  if (a.centre.empty() || b.centre.empty()) return std::nullopt;
  const double radius = kPatchRadius * interaction_radius;
  return if_finite((mean_distance(a, b, radius) + mean_distance(b, a, radius)) / 2);
}

}  // namespace meniscus::metrics
