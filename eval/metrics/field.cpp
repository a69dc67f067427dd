#include "eval/metrics/field.hpp"

#include <algorithm>

#include "meniscus/core/constants.hpp"

namespace meniscus::metrics {
namespace {

constexpr int kBlockEdge = 6;

/// A position in voxel edges. One that has flown beyond the voxels' reach is folded back to just
/// inside it, where it still counts as wet and is still far from any truth.
Vec3d in_voxels(Vec3f position, double interaction_radius) {
  const auto fold = [](double u) {
    constexpr double kEdge = 0.875 * kVoxelReach, kBand = kVoxelReach / 16.0;
    return std::abs(u) < kEdge ? u : std::copysign(kEdge, u) + std::fmod(u, kBand);
  };
  const Vec3d p = position.as<double>() * (2 / interaction_radius);
  return {fold(p.x), fold(p.y), fold(p.z)};
}

Vec3i floor_of(Vec3d p) {
  return Vec3d{std::floor(p.x), std::floor(p.y), std::floor(p.z)}.as<int>();
}

/// Poly6 over its peak, for a squared distance in voxel edges.
double falloff(double squared_distance) {
  const double q = 1 - squared_distance / 4;
  const double inside = (q + std::abs(q)) / 2;  // max(q, 0) with no branch to mispredict
  return inside * inside * inside;
}

double peak(double h) { return kPoly6Peak / (h * h * h); }

struct Binned {
  std::int64_t cell;
  std::size_t particle;
  Vec3d point;
};

/// Sorts the particles into cells of `edge` voxels, the first of which starts at `start`.
std::vector<Binned> bin(const std::vector<Vec3f>& positions, double h, double edge, double start) {
  std::vector<Binned> binned;
  binned.reserve(positions.size());
  for (std::size_t i = 0; i < positions.size(); ++i) {
    const Vec3d point = in_voxels(positions[i], h);
    binned.push_back({voxel_key(floor_of((point - Vec3d{start, start, start}) / edge)), i, point});
  }
  std::ranges::stable_sort(binned, {}, &Binned::cell);
  return binned;
}

constexpr std::int64_t key_step(Vec3i offset) { return voxel_key(offset) - voxel_key({0, 0, 0}); }

/// A particle reaches 4³ voxels, so those of one cell of 4³ voxels reach 2³ such bricks.
using Brick = std::array<double, 64>;
using Patch = std::array<std::array<std::array<double, 8>, 8>, 8>;

void splat(Vec3d point, double weight, Patch& patch) {
  const Vec3i reach = floor_of(point - Vec3d{1.5, 1.5, 1.5});
  const Vec3i first{std::clamp(reach.x, 0, 4), std::clamp(reach.y, 0, 4),
                    std::clamp(reach.z, 0, 4)};
  const Vec3d to_first = first.as<double>() + Vec3d{0.5, 0.5, 0.5} - point;
  std::array<double, 4> dz2{};
  for (int z = 0; z < 4; ++z) dz2[z] = (to_first.z + z) * (to_first.z + z);
  for (int x = 0; x < 4; ++x) {
    for (int y = 0; y < 4; ++y) {
      const double dx = to_first.x + x, dy = to_first.y + y, across = dx * dx + dy * dy;
      double* column = &patch[first.x + x][first.y + y][first.z];
      for (int z = 0; z < 4; ++z) column[z] += weight * falloff(across + dz2[z]);
    }
  }
}

Vec3i place_in_brick(int i) { return {i >> 4, i >> 2 & 3, i & 3}; }
int index_in_brick(Vec3i v) { return (v.x & 3) << 4 | (v.y & 3) << 2 | (v.z & 3); }
std::int64_t brick_of(Vec3i v) { return voxel_key({v.x >> 2, v.y >> 2, v.z >> 2}); }

int floor_divide(int a, int b) { return a / b - (a % b < 0 ? 1 : 0); }

}  // namespace

std::vector<double> densities(const std::vector<Vec3f>& positions, double interaction_radius) {
  const std::vector<Binned> binned = bin(positions, interaction_radius, 2, 0);
  const std::size_t count = binned.size();
  // Each pair is met once: in the particle's own column of cells, or in one of four that follow it.
  constexpr std::array<std::int64_t, 5> kColumns{0, key_step({0, 1, 0}), key_step({1, -1, 0}),
                                                 key_step({1, 0, 0}), key_step({1, 1, 0})};
  std::array<std::size_t, 5> first{};
  std::vector<double> sums(count, 1);
  for (std::size_t i = 0; i < count; ++i) {
    first[0] = i + 1;
    const Vec3d point = binned[i].point;
    double own = 0;
    for (std::size_t c = 0; c < kColumns.size(); ++c) {
      const std::int64_t middle = binned[i].cell + kColumns[c];
      while (first[c] < count && binned[first[c]].cell < middle - 1) ++first[c];
      for (std::size_t j = first[c]; j < count && binned[j].cell <= middle + 1; ++j) {
        const double share = falloff(squared_norm(binned[j].point - point));
        own += share;
        sums[j] += share;
      }
    }
    sums[i] += own;
  }
  std::vector<double> result(count);
  for (std::size_t i = 0; i < count; ++i) {
    result[binned[i].particle] = sums[i] * peak(interaction_radius);
  }
  return result;
}

VoxelField::VoxelField(const std::vector<Vec3f>& positions, const std::vector<double>& densities,
                       double interaction_radius) {
  const std::vector<Binned> binned = bin(positions, interaction_radius, 4, 1.5);
  for (std::size_t i = 0; i < binned.size();) {
    const std::int64_t cell = binned[i].cell;
    const Vec3d corner = voxel_index(cell).as<double>() * 4.0;
    Patch patch{};
    for (; i < binned.size() && binned[i].cell == cell; ++i) {
      splat(binned[i].point - corner, peak(interaction_radius) / densities[binned[i].particle],
            patch);
    }
    for (int octant = 0; octant < 8; ++octant) {
      const Vec3i offset{octant >> 2, octant >> 1 & 1, octant & 1};
      Brick& brick = bricks_[cell + key_step(offset)];
      for (int v = 0; v < 64; ++v) {
        const Vec3i at = offset * 4 + place_in_brick(v);
        brick[v] += patch[at.x][at.y][at.z];
      }
    }
  }
  for (const auto& [cell, brick] : bricks_) {
    for (int v = 0; v < 64; ++v) {
      if (brick[v] >= kWetLevel)
        wet_.push_back(voxel_key(voxel_index(cell) * 4 + place_in_brick(v)));
    }
  }
  std::ranges::sort(wet_);
}

VoxelField::VoxelField(VoxelSet voxels) : wet_(std::move(voxels)) {
  for (const std::int64_t key : wet_) {
    bricks_[brick_of(voxel_index(key))][index_in_brick(voxel_index(key))] = 1;
  }
}

double VoxelField::at(Vec3i voxel) const {
  const auto brick = bricks_.find(brick_of(voxel));
  return brick == bricks_.end() ? 0 : brick->second[index_in_brick(voxel)];
}

VoxelSet coarse_blocks(const VoxelSet& voxels) {
  VoxelSet blocks;
  for (const std::int64_t key : voxels) {
    const Vec3i v = voxel_index(key);
    const std::int64_t block =
        voxel_key({floor_divide(v.x, kBlockEdge), floor_divide(v.y, kBlockEdge),
                   floor_divide(v.z, kBlockEdge)});
    if (blocks.empty() || blocks.back() != block) blocks.push_back(block);
  }
  std::ranges::sort(blocks);
  blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
  return blocks;
}

VoxelSet without(const VoxelSet& voxels, const VoxelSet& others) {
  VoxelSet rest;
  auto next = others.begin();
  for (const std::int64_t key : voxels) {
    // A search, not a walk: a container can have far more voxels than its liquid.
    if (next != others.end() && *next < key) next = std::lower_bound(next, others.end(), key);
    if (next == others.end() || *next != key) {
      rest.push_back(key);
    } else {
      ++next;
    }
  }
  return rest;
}

std::size_t count_shared(const VoxelSet& a, const VoxelSet& b) {
  return a.size() - without(a, b).size();
}

}  // namespace meniscus::metrics
