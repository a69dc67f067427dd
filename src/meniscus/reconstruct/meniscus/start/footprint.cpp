#include "meniscus/reconstruct/meniscus/start/footprint.hpp"

#include <algorithm>
#include <map>

namespace meniscus::inline tracking {
namespace {

// An ellipse reaches this share of its width at this share of the way from its end to its centre.
constexpr float kNearlyWidest = 0.9F, kWayToCentre = 0.564F;
constexpr float kFlattest = 0.5F;     // a footprint's least depth, over its width
constexpr float kWallHeight = 2;      // in h; anything lower is a plate's rim
constexpr float kWallGap = 1.5F;      // in voxels, to the middle of a wall from beside it
constexpr float kWalledShare = 0.3F;  // of the footprint's far edge

/// A wet column of voxels, by the horizontal line of sight.
struct Column {
  int index = 0;
  Vec3f foot;
  float depth = 0, aside = 0;
};

std::vector<Column> wet_columns(const VoxelGrid& grid, const std::vector<Voxel>& voxels) {
  const int count = grid.size.x * grid.size.y;
  std::vector<Column> columns;
  for (int column = 0; column < count; ++column) {
    int i = column;
    while (i < grid.count() && voxels[i] != Voxel::kWet) i += count;
    if (i < grid.count()) columns.push_back({column, grid.centre_of(i)});
  }
  return columns;
}

bool reaches_a_wall(const VoxelGrid& grid, const std::vector<Voxel>& voxels,
                    const std::vector<Column>& columns, Vec3f away) {
  std::map<int, Column> farthest;
  for (const Column& column : columns) {
    Column& last = farthest[floor_to_int(column.aside / grid.edge)];
    if (column.depth > last.depth) last = column;
  }
  const auto walled = std::ranges::count_if(farthest, [&](const auto& entry) {
    const int behind =
        grid.index_at(entry.second.foot + away * (kWallGap * grid.edge) + Vec3f{0, 0, kWallHeight});
    return behind >= 0 && voxels[behind] == Voxel::kSolid;
  });
  return static_cast<float>(walled) > kWalledShare * static_cast<float>(farthest.size());
}

// Widths are angles, since a shadow widens with its distance.
float depth_of_centre(std::vector<Column> columns) {
  std::ranges::stable_sort(columns, {}, &Column::depth);
  std::vector<float> width_so_far;
  float left = kFar, right = -kFar;
  for (const Column& column : columns) {
    left = std::min(left, column.aside / column.depth);
    right = std::max(right, column.aside / column.depth);
    width_so_far.push_back(right - left);
  }
  const auto wide = std::ranges::lower_bound(width_so_far, kNearlyWidest * (right - left));
  const float front = columns.front().depth;
  return front + std::max((columns[wide - width_so_far.begin()].depth - front) / kWayToCentre,
                          kFlattest * (right - left) * front / 2);
}

}  // namespace

std::vector<Voxel> without_shadow(const VoxelGrid& grid, std::vector<Voxel> voxels, Vec3f eye) {
  std::vector<Column> columns = wet_columns(grid, voxels);
  if (columns.empty()) return voxels;
  Vec3f sight;
  for (const Column& column : columns) sight += column.foot - eye;
  const Vec3f away = normalized(Vec3f{sight.x, sight.y, 0});
  for (Column& column : columns) {
    column.depth = dot(column.foot - eye, away);
    column.aside = cross(away, column.foot - eye).z;
    if (column.depth < 1) return voxels;  // from above, the whole footprint shows
  }
  if (reaches_a_wall(grid, voxels, columns, away)) return voxels;

  const int count = grid.size.x * grid.size.y;
  std::vector<bool> is_wet(count);
  for (const Column& column : columns) is_wet[column.index] = true;
  const float centre = depth_of_centre(columns);
  for (const Column& column : columns) {
    if (column.depth <= centre) continue;
    const int mirrored = grid.index_at(column.foot - away * (2 * (column.depth - centre)));
    if (mirrored >= 0 && is_wet[mirrored % count]) continue;
    for (int i = column.index; i < grid.count(); i += count) {
      if (voxels[i] == Voxel::kWet) voxels[i] = Voxel::kEmpty;
    }
  }
  return voxels;
}

}  // namespace meniscus::inline tracking
