#include "meniscus/geometry/voxelize.hpp"

#include <algorithm>
#include <string>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/geometry/bounds.hpp"

namespace meniscus::inline geometry {
namespace {

/// Keeps the columns off the edges that triangles share, in voxels.
constexpr Vec3d kNudge{1.37e-6, 2.91e-6, 0};

/// The winding number changes by `step` from the voxel `key` upwards.
struct WindingStep {
  std::int64_t key;
  int step;
};

[[noreturn]] void refuse_size(const Bounds& bounds, double voxel_edge) {
  throw InputError("a mesh that is " + std::to_string(bounds.longest_side()) +
                   " m across is too large, or too far from the origin, for voxels of " +
                   std::to_string(voxel_edge) + " m; check that its units are metres");
}

void add_crossings(Vec3d a, Vec3d b, Vec3d c, std::vector<WindingStep>& crossings) {
  const auto first = [](double u, double v, double w) { return std::ceil(std::min({u, v, w})); };
  const int x_end = static_cast<int>(std::floor(std::max({a.x, b.x, c.x})));
  const int y_end = static_cast<int>(std::floor(std::max({a.y, b.y, c.y})));
  for (int x = static_cast<int>(first(a.x, b.x, c.x)); x <= x_end; ++x) {
    for (int y = static_cast<int>(first(a.y, b.y, c.y)); y <= y_end; ++y) {
      const auto weight = [&](Vec3d p, Vec3d q) {
        return (p.x - x) * (q.y - y) - (p.y - y) * (q.x - x);
      };
      const double u = weight(b, c), v = weight(c, a), w = weight(a, b);
      if (!(u > 0 && v > 0 && w > 0) && !(u < 0 && v < 0 && w < 0)) continue;
      const int z = static_cast<int>(std::ceil((u * a.z + v * b.z + w * c.z) / (u + v + w)));
      crossings.push_back({voxel_key({x, y, z}), u > 0 ? 1 : -1});
    }
  }
}

/// Calls visit(begin, end) for each run of keys inside the mesh.
template <class Visit>
void for_each_run(const std::vector<WindingStep>& crossings, const Visit& visit) {
  int winding = 0;
  for (std::size_t i = 0; i + 1 < crossings.size(); ++i) {
    const Vec3i here = voxel_index(crossings[i].key), next = voxel_index(crossings[i + 1].key);
    winding = here.x == next.x && here.y == next.y ? winding + crossings[i].step : 0;
    if (winding != 0) visit(crossings[i].key, crossings[i + 1].key);
  }
}

}  // namespace

VoxelSet voxels_inside(const TriangleMesh& mesh, const Pose& world_from_mesh, double voxel_edge) {
  if (mesh.triangles.empty()) return {};
  const Bounds bounds = bounds_of(mesh, world_from_mesh);
  std::vector<Vec3d> points;
  points.reserve(mesh.vertices.size());
  for (const Vec3d vertex : mesh.vertices) {
    points.push_back(world_from_mesh * vertex / voxel_edge - Vec3d{0.5, 0.5, 0.5} + kNudge);
  }
  double columns = 0;
  for (const auto& triangle : mesh.triangles) {
    for (const int vertex : triangle) {
      if (!(norm(points[vertex]) < kVoxelReach - 2)) refuse_size(bounds, voxel_edge);
    }
    const Vec3d a = points[triangle[0]];
    columns += std::abs(cross(points[triangle[1]] - a, points[triangle[2]] - a).z) / 2;
  }
  if (columns * 8 > limits::kSdfVoxels) refuse_size(bounds, voxel_edge);

  std::vector<WindingStep> crossings;
  for (const auto& [a, b, c] : mesh.triangles) {
    add_crossings(points[a], points[b], points[c], crossings);
  }
  std::sort(crossings.begin(), crossings.end(),
            [](const WindingStep& a, const WindingStep& b) { return a.key < b.key; });

  std::int64_t count = 0;
  for_each_run(crossings, [&](std::int64_t begin, std::int64_t end) { count += end - begin; });
  if (count > limits::kSdfVoxels) refuse_size(bounds, voxel_edge);
  VoxelSet voxels;
  voxels.reserve(count);
  for_each_run(crossings, [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t key = begin; key < end; ++key) voxels.push_back(key);
  });
  return voxels;
}

}  // namespace meniscus::inline geometry
