#include "meniscus/reconstruct/meniscus/start/standing_body.hpp"

#include <algorithm>
#include <map>

#include "meniscus/compute/compactor.hpp"
#include "meniscus/reconstruct/meniscus/disjoint_sets.hpp"
#include "meniscus/reconstruct/meniscus/start/footprint.hpp"
#include "meniscus/reconstruct/meniscus/start/start_kernels.hpp"
#include "meniscus/reconstruct/method.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kVoxelEdge = 0.5F;       // in h
constexpr float kMostVoxels = 4e6F;      // a larger scene gets larger voxels
constexpr float kMuchLeft = 0.25F;       // of the masks: less is taken for waves and films
constexpr float kWellExplained = 0.5F;   // of what was left
constexpr float kLevelQuantile = 0.99F;  // a few pixels of spray must not set the level
constexpr float kAsWell = 0.98F;         // of the pixels that the whole hull explains
constexpr float kScrapShare = 0.1F;      // of the largest piece

VoxelGrid grid_around(const Solids& solids, Vec3f up) {
  VoxelGrid grid{turn_z_to(up)};
  Box box;
  for (int k = 0; k < 8 * solids.count; ++k)
    box.include(grid.upright(solids.each[k / 8].corner(k % 8)));
  Vec3f span = box.high - box.low;
  span.z = std::max(span.z, std::min(span.x, span.y) / 2);  // room for a heap on a plate
  grid.corner = box.low;
  grid.edge = std::max(kVoxelEdge, std::cbrt(span.x * span.y * span.z / kMostVoxels));
  grid.size = (span / grid.edge).as<int>() + Vec3i{1, 1, 1};
  return grid;
}

Vec3f mean_eye(const Masks& masks) {
  Vec3f sum;
  for (const MaskView& view : masks.on_host) sum += view.camera.centre();
  return sum / static_cast<float>(masks.on_host.size());
}

// Drops small pieces, such as the hull leaves on a rim. Returns a box around the rest.
Box drop_scraps(const VoxelGrid& grid, std::vector<Voxel>& voxels) {
  DisjointSets pieces(grid.count());
  for (int i = 0; i < grid.count(); ++i) {
    if (voxels[i] != Voxel::kWet) continue;
    for (const int back : {1, grid.size.x, grid.size.x * grid.size.y}) {
      if (i >= back && voxels[i - back] == Voxel::kWet) pieces.join(i, i - back);
    }
  }
  std::map<int, float> size;
  float largest = 0;
  for (int i = 0; i < grid.count(); ++i) {
    if (voxels[i] == Voxel::kWet) largest = std::max(largest, ++size[pieces.find(i)]);
  }
  Box box;
  for (int i = 0; i < grid.count(); ++i) {
    if (voxels[i] != Voxel::kWet) continue;
    if (size[pieces.find(i)] < kScrapShare * largest) {
      voxels[i] = Voxel::kEmpty;
    } else {
      box.include(grid.centre_of(i));
    }
  }
  return box;
}

}  // namespace

std::vector<Vec3f> find_standing_body(Device& device, const Masks& masks, const Drawing& drawing,
                                      const Solids& solids, Vec3f gravity, int max_particles) {
  if (!solids.exists() || gravity == Vec3f{}) return {};
  const VoxelGrid grid = grid_around(solids, -normalized(gravity));
  Buffer<Voxel> hull(device), body(device);
  Buffer<float> lowest(device);
  const auto heights_needed = [&] {
    parallel_for(
        device, masks.views.pixel_count,
        FindLowestLiquid{grid, masks.views, drawing, body, lowest.resize(masks.views.pixel_count)});
    std::vector<float> heights = lowest.download();
    std::erase(heights, FindLowestLiquid::kDry);
    return heights;
  };
  std::vector<float> heights = heights_needed();
  const auto left =
      static_cast<float>(std::count(heights.begin(), heights.end(), FindLowestLiquid::kMissed));
  if (left <= kMuchLeft * static_cast<float>(heights.size())) return {};

  const int columns = grid.size.x * grid.size.y;
  parallel_for(device, grid.count(),
               CarveVoxels{grid, masks.views, solids, hull.resize(grid.count())}, 1024);
  parallel_for(device, columns, KeepStanding{columns, hull});
  parallel_for(device, grid.count(),
               DropBehindWalls{grid, masks.views, hull, body.resize(grid.count())}, 1024);
  parallel_for(device, columns, KeepStanding{columns, body});
  std::vector<Voxel> voxels = body.download();
  Box box = drop_scraps(grid, voxels).grown(grid.edge);
  const auto heights_explained = [&](const std::vector<Voxel>& candidate) {
    body.upload(candidate);
    std::vector<float> found = heights_needed();
    std::erase(found, FindLowestLiquid::kExplained);
    std::erase(found, FindLowestLiquid::kMissed);
    return found;
  };
  heights = heights_explained(voxels);
  const auto explained = static_cast<float>(heights.size());
  if (explained < kWellExplained * left) return {};
  const std::vector<float> shorter =
      heights_explained(without_shadow(grid, voxels, grid.upright(mean_eye(masks))));
  if (static_cast<float>(shorter.size()) >= kAsWell * explained) {
    heights = shorter;
  } else {
    body.upload(voxels);
  }
  std::sort(heights.begin(), heights.end());
  box.high.z =
      heights[static_cast<std::size_t>(kLevelQuantile * static_cast<float>(heights.size()))];
  box.high.z = std::max(box.high.z, box.low.z + kParticleSpacing);

  const auto wet = static_cast<float>(std::count(voxels.begin(), voxels.end(), Voxel::kWet));
  const Lattice lattice = Lattice::filling(box);
  check_particle_count(
      std::min(lattice.count(), static_cast<std::int64_t>(wet * grid.edge * grid.edge * grid.edge /
                                                          kParticleVolume)),
      max_particles);
  return Compactor<Vec3f>(device).collect(static_cast<int>(lattice.count()),
                                          FindHullSite{lattice, grid, body, solids});
}

}  // namespace meniscus::inline tracking
