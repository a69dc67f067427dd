#include "meniscus/reconstruct/meniscus/start/standing_body.hpp"

#include <algorithm>
#include <map>

#include "meniscus/compute/compactor.hpp"
#include "meniscus/reconstruct/meniscus/disjoint_sets.hpp"
#include "meniscus/reconstruct/meniscus/start/rounding.hpp"
#include "meniscus/reconstruct/meniscus/start/start_kernels.hpp"
#include "meniscus/reconstruct/method.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kVoxelEdge = 0.5F;       // in h
constexpr float kMostVoxels = 4e6F;      // a larger scene gets larger voxels
constexpr float kMuchLeft = 0.25F;       // of the masks: less is taken for waves and films
constexpr float kWellExplained = 0.5F;   // of what was left
constexpr float kLevelQuantile = 0.99F;  // a few pixels of spray must not set the level
// The hull is rounded by one of these balls, as shares of the largest. A share of its volume that
// this saves is weighed against the share of its pixels that it leaves bare.
constexpr float kBallSizes[] = {0.3F, 0.5F, 0.7F, 0.85F, 0.95F};
constexpr float kRunnyPixelCost = 5, kThickPixelCost = 2.5F;
constexpr float kScrapShare = 0.1F;  // of the largest piece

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

float wet_count(const std::vector<Voxel>& voxels) {
  return static_cast<float>(std::ranges::count(voxels, Voxel::kWet));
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

StandingBody find_standing_body(Device& device, const Masks& masks, const Drawing& drawing,
                                const Solids& solids, Vec3f gravity, int max_particles) {
  if (!solids.exists() || gravity == Vec3f{}) return {};
  const VoxelGrid grid = grid_around(solids, -normalized(gravity));
  Buffer<Voxel> hull(device), body(device);
  Buffer<float> lowest(device);
  Box box;
  const auto heights_needed = [&] {
    parallel_for(device, masks.views.pixel_count,
                 FindLowestLiquid{grid, masks.views, drawing, body, box,
                                  lowest.resize(masks.views.pixel_count)});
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
  if (wet_count(voxels) == 0) return {};
  box = drop_scraps(grid, voxels).grown(grid.edge);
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
  struct Candidate {
    std::vector<Voxel> voxels;
    std::vector<float> heights;
  };
  std::vector<Candidate> candidates{{voxels, heights}};
  const RoundedHull rounded(grid, voxels, box);
  for (const float share : kBallSizes) {
    Candidate& next =
        candidates.emplace_back(rounded.filled_by_balls(share * rounded.largest_radius()));
    next.heights = heights_explained(next.voxels);
  }
  const auto sites = [&](float pixel_cost) {
    Candidate& best = *std::ranges::min_element(candidates, {}, [&](const Candidate& each) {
      return wet_count(each.voxels) / wet_count(voxels) -
             pixel_cost * static_cast<float>(each.heights.size()) / explained;
    });
    std::ranges::sort(best.heights);
    Box cut = box;
    cut.high.z = std::max(best.heights[static_cast<std::size_t>(
                              kLevelQuantile * static_cast<float>(best.heights.size()))],
                          box.low.z + kParticleSpacing);
    const Lattice lattice = Lattice::filling(cut);
    const float volume = wet_count(best.voxels) * grid.edge * grid.edge * grid.edge;
    check_particle_count(
        std::min(lattice.count(), static_cast<std::int64_t>(volume / kParticleVolume)),
        max_particles);
    body.upload(best.voxels);
    return Compactor<Vec3f>(device).collect(static_cast<int>(lattice.count()),
                                            FindHullSite{lattice, grid, body, solids});
  };
  return {sites(kRunnyPixelCost), sites(kThickPixelCost)};
}

}  // namespace meniscus::inline tracking
