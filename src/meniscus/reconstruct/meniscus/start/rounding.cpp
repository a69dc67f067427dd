#include "meniscus/reconstruct/meniscus/start/rounding.hpp"

#include <algorithm>

namespace meniscus::inline tracking {

RoundedHull::RoundedHull(const VoxelGrid& grid, std::vector<Voxel> voxels, const Box& box)
    : grid_(grid), voxels_(std::move(voxels)) {
  const auto cell_of = [&](Vec3f p) {
    const Vec3i at = ((p - grid.corner) / grid.edge).as<int>();
    return Vec3i{clamped(at.x, 0, grid.size.x - 1), clamped(at.y, 0, grid.size.y - 1),
                 clamped(at.z, 0, grid.size.z - 1)};
  };
  first_ = cell_of(box.low);
  size_ = cell_of(box.high) - first_ + Vec3i{1, 1, 1};
  const int count = size_.x * size_.y * size_.z;
  const auto is = [&](int index, Voxel kind) {
    return index >= 0 && index < grid.count() && voxels_[index] == kind;
  };
  std::vector<float> surface(count, kFar);
  for (int i = 0; i < count; ++i) {
    const int at = in_grid(i);
    for (const int step : {1, grid.size.x, grid.size.x * grid.size.y}) {
      if (is(at, Voxel::kEmpty) && (is(at - step, Voxel::kWet) || is(at + step, Voxel::kWet)))
        surface[i] = 0;
    }
  }
  const int reach = std::min({size_.x, size_.y, size_.z});
  depth_ = squared_distances(std::move(surface), reach);
  for (int i = 0; i < count; ++i)
    depth_[i] =
        is(in_grid(i), Voxel::kWet) ? std::min(depth_[i], static_cast<float>(reach * reach)) : 0;
}

float RoundedHull::largest_radius() const {
  return std::sqrt(std::ranges::max(depth_)) * grid_.edge;
}

std::vector<Voxel> RoundedHull::filled_by_balls(float radius) const {
  const float cells = radius / grid_.edge;
  std::vector<float> centres(depth_.size());
  std::ranges::transform(depth_, centres.begin(),
                         [&](float depth) { return depth >= cells * cells ? 0 : kFar; });
  const std::vector<float> apart = squared_distances(std::move(centres), floor_to_int(cells) + 1);
  std::vector<Voxel> kept = voxels_;
  for (int i = 0; i < std::ssize(apart); ++i) {
    if (depth_[i] > 0 && apart[i] > cells * cells) kept[in_grid(i)] = Voxel::kEmpty;
  }
  return kept;
}

int RoundedHull::in_grid(int i) const {
  const Vec3i at = first_ + Vec3i{i % size_.x, i / size_.x % size_.y, i / (size_.x * size_.y)};
  return (at.z * grid_.size.y + at.y) * grid_.size.x + at.x;
}

// To the nearest seed of 0, one axis at a time. Exact up to `reach`.
std::vector<float> RoundedHull::squared_distances(std::vector<float> seeds, int reach) const {
  const int count = static_cast<int>(seeds.size());
  for (int axis = 0, stride = 1; axis < 3; stride *= size_[axis++]) {
    std::vector<float> next = seeds;
    const int line = stride * size_[axis];
    for (int step = 1; step <= reach && step < size_[axis]; ++step) {
      const auto squared = static_cast<float>(step * step);
      for (int start = 0; start < count; start += line) {
        for (int i = start, j = start + step * stride; j < start + line; ++i, ++j) {
          next[i] = lesser(next[i], seeds[j] + squared);
          next[j] = lesser(next[j], seeds[i] + squared);
        }
      }
    }
    seeds = std::move(next);
  }
  return seeds;
}

}  // namespace meniscus::inline tracking
