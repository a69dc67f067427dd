#include "eval/pictures/voxel_mesh.hpp"

#include <algorithm>
#include <unordered_map>

namespace meniscus::pictures {
namespace {

// Taubin's smoothing: a step towards the neighbours and a larger one back, so that nothing shrinks.
constexpr std::array<double, 2> kSteps{0.6, -0.62};
constexpr int kRounds = 10;

void move_towards_neighbours(TriangleMesh& mesh, double share) {
  std::vector<Vec3d> pull(mesh.vertices.size());
  std::vector<double> count(mesh.vertices.size());
  for (const auto& corners : mesh.triangles) {
    // The third side is a face's diagonal.
    for (const int end : {corners[0], corners[2]}) {
      const Vec3d side = mesh.vertices[end] - mesh.vertices[corners[1]];
      pull[corners[1]] += side;
      pull[end] -= side;
      ++count[corners[1]];
      ++count[end];
    }
  }
  for (std::size_t i = 0; i < pull.size(); ++i) mesh.vertices[i] += pull[i] * (share / count[i]);
}

}  // namespace

TriangleMesh mesh_of(const VoxelSet& voxels, double voxel_edge) {
  constexpr std::array<Vec3i, 3> kAxes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  TriangleMesh mesh;
  std::unordered_map<std::int64_t, int> numbers;
  const auto vertex_at = [&](Vec3i corner) {
    const auto [found, is_new] = numbers.try_emplace(voxel_key(corner), std::ssize(numbers));
    if (is_new) mesh.vertices.push_back(corner.as<double>() * voxel_edge);
    return found->second;
  };
  for (const std::int64_t key : voxels) {
    const Vec3i voxel = voxel_index(key);
    for (int side = 0; side < 6; ++side) {
      const int axis = side / 2, is_far = side % 2;
      if (std::ranges::binary_search(voxels, voxel_key(voxel + kAxes[axis] * (2 * is_far - 1))))
        continue;
      const Vec3i start = voxel + kAxes[axis] * is_far;
      const Vec3i u = kAxes[(axis + 1) % 3], v = kAxes[(axis + 2) % 3];
      const int first = vertex_at(start), opposite = vertex_at(start + u + v);
      mesh.triangles.push_back({first, vertex_at(start + u), opposite});
      mesh.triangles.push_back({opposite, vertex_at(start + v), first});
    }
  }
  for (int round = 0; round < kRounds; ++round) {
    for (const double step : kSteps) move_towards_neighbours(mesh, step);
  }
  return mesh;
}

}  // namespace meniscus::pictures
