#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/lattice.hpp"
#include "meniscus/reconstruct/meniscus/masks/drawing_kernels.hpp"
#include "meniscus/reconstruct/meniscus/pools/basin_kernels.hpp"

namespace meniscus::inline tracking {

/// For a Compactor over a lattice in the basins' upright frame: the sites in a pool, in the world.
struct FindPoolSite {
  Lattice lattice;
  BasinView basins;
  Span<const char> is_in_pool;  ///< By basin.
  Solids solids;

  MENISCUS_HD bool operator()(int i, Vec3f& site) const {
    const Vec3f p = lattice.site(i);
    site = basins.upright_from_world.inverse() * p;
    if (solids.distance(site) <= 0) return false;
    const int basin = basins.basin_at(p);
    return basin != kNoBasin && is_in_pool[basin] != 0;
  }
};

enum class Voxel : char {
  kEmpty,
  kSolid,
  kHidden,  ///< No camera can tell.
  kWet,
};

/// Voxels in an upright frame.
struct VoxelGrid {
  Rigid<float> world_from_upright;
  Vec3f corner;
  float edge = 1;
  Vec3i size;

  MENISCUS_HD int count() const { return size.x * size.y * size.z; }
  MENISCUS_HD Vec3f centre_of(int index) const {
    const Vec3i at{index % size.x, index / size.x % size.y, index / (size.x * size.y)};
    return corner + (at.as<float>() + Vec3f{0.5F, 0.5F, 0.5F}) * edge;
  }
  /// −1 outside the grid.
  MENISCUS_HD int index_at(Vec3f p) const {
    const Vec3f at = (p - corner) * (1 / edge);
    const int x = floor_to_int(at.x), y = floor_to_int(at.y), z = floor_to_int(at.z);
    if (x < 0 || y < 0 || z < 0 || x >= size.x || y >= size.y || z >= size.z) return -1;
    return (z * size.y + y) * size.x + x;
  }
  MENISCUS_HD Vec3f upright(Vec3f world) const { return world_from_upright.inverse() * world; }
};

/// The visual hull (Laurentini, 1994).
struct CarveVoxels {
  VoxelGrid grid;
  MaskViews masks;
  Solids solids;
  Span<Voxel> voxel;

  MENISCUS_HD void operator()(int i) const {
    const Vec3f p = grid.world_from_upright * grid.centre_of(i);
    // Half an edge thick at least, so that no thin floor falls between two voxels.
    if (solids.distance(p) < grid.edge / 2) {
      voxel[i] = Voxel::kSolid;
      return;
    }
    voxel[i] = masks.any_rules_out(p, 0) ? Voxel::kEmpty : Voxel::kHidden;
    for (int v = 0; v < masks.each.size && voxel[i] == Voxel::kHidden; ++v) {
      if (masks.each[v].shows(masks.each[v].camera.project(p))) voxel[i] = Voxel::kWet;
    }
  }
};

/// In one column, keeps the runs of the hull that stand on a solid, up to their last wet voxel.
struct KeepStanding {
  int columns;
  Span<Voxel> voxel;

  MENISCUS_HD void operator()(int column) const {
    bool supported = false;
    int i = column;
    for (; i < voxel.size; i += columns) {
      if (voxel[i] == Voxel::kSolid || voxel[i] == Voxel::kEmpty)
        supported = voxel[i] == Voxel::kSolid;
      if (!supported) voxel[i] = Voxel::kEmpty;
    }
    bool under_wet = false;
    for (i -= columns; i >= 0; i -= columns) {
      if (voxel[i] == Voxel::kHidden) voxel[i] = under_wet ? Voxel::kWet : Voxel::kEmpty;
      under_wet = voxel[i] == Voxel::kWet;
    }
  }
};

/// Drops the liquid that every camera sees only through other liquid and then a wall: the nearer
/// liquid explains those pixels.
struct DropBehindWalls {
  VoxelGrid grid;
  MaskViews masks;
  Span<const Voxel> voxel;
  Span<Voxel> kept;

  MENISCUS_HD void operator()(int i) const {
    kept[i] = voxel[i];
    if (voxel[i] != Voxel::kWet) return;
    for (int v = 0; v < masks.each.size; ++v) {
      if (!is_behind_wall(grid.centre_of(i), grid.upright(masks.each[v].camera.centre()))) return;
    }
    kept[i] = Voxel::kEmpty;
  }

 private:
  // In h. A small error of calibration leaves a sliver of the hull in front of a glass wall.
  static constexpr float kLeastDepth = 2;

  MENISCUS_HD bool is_behind_wall(Vec3f p, Vec3f eye) const {
    const Vec3f step = normalized(eye - p) * (grid.edge / 2);
    bool past_wall = false;
    float depth = 0;
    for (int index = grid.index_at(p); index >= 0; index = grid.index_at(p += step)) {
      if (past_wall && voxel[index] == Voxel::kWet) depth += grid.edge / 2;
      if (depth > kLeastDepth) return true;
      past_wall = past_wall || voxel[index] == Voxel::kSolid;
    }
    return false;
  }
};

/// For each pixel of the windows, the lowest height at which the hull would explain it.
struct FindLowestLiquid {
  static constexpr float kDry = -kFar, kExplained = -kFar / 2, kMissed = kFar;
  VoxelGrid grid;
  MaskViews masks;
  Drawing drawing;
  Span<const Voxel> voxel;  ///< May be empty, to count the pixels only.
  Box around;               ///< The wet voxels.
  Span<float> height;

  MENISCUS_HD void operator()(int i) const {
    const MaskViews::Pixel pixel = masks.pixel(i);
    const MaskView& view = masks.each[pixel.view];
    const Vec3f at = pixel.place();
    height[i] = !view.is_wet(at)                                                     ? kDry
                : drawing.covers(pixel.view, at, kParticleSpacing / view.pixel_size) ? kExplained
                                                                                     : kMissed;
    if (height[i] != kMissed || voxel.size == 0) return;
    const Vec3f origin = grid.upright(view.camera.centre());
    const Vec3f ray = grid.world_from_upright.rotate_back(view.camera.ray(at.x, at.y));
    float first = 0, last = view.occlusion_at(at);
    if (!clip_to_box(origin, ray, around.low, around.high, first, last)) return;
    const float step = grid.edge / 2 / norm(ray);
    // From the ray's low end.
    const Vec3f start = origin + ray * (ray.z < 0 ? last : first);
    const Vec3f stride = ray * (ray.z < 0 ? -step : step);
    for (int k = 0, steps = floor_to_int((last - first) / step); k <= steps; ++k) {
      const Vec3f p = start + stride * static_cast<float>(k);
      const int index = grid.index_at(p);
      if (index < 0 || voxel[index] != Voxel::kWet) continue;
      height[i] = p.z;
      return;
    }
  }
};

/// For a Compactor over a lattice in the grid's frame: the sites in the hull, in the world.
struct FindHullSite {
  Lattice lattice;
  VoxelGrid grid;
  Span<const Voxel> voxel;
  Solids solids;

  MENISCUS_HD bool operator()(int i, Vec3f& site) const {
    const Vec3f p = lattice.site(i);
    site = grid.world_from_upright * p;
    // The voxels along a wall count as solid, so look a little way off it.
    const SolidView::Probe wall = solids.probe(site);
    if (wall.distance <= 0) return false;
    const Vec3f clear =
        site + wall.normal * greater(kClearOfWall * grid.edge - wall.distance, 0.0F);
    const int index = grid.index_at(grid.upright(clear));
    return index >= 0 && voxel[index] == Voxel::kWet;
  }

 private:
  static constexpr float kClearOfWall = 1.2F;  // in edges
};

}  // namespace meniscus::inline tracking
