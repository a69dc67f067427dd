#pragma once

#include <cstdint>

#include "meniscus/reconstruct/meniscus/masks/mask_view.hpp"
#include "meniscus/reconstruct/meniscus/particle.hpp"

namespace meniscus::inline tracking {

/// Square tiles over a mask's window and one more tile all round.
struct TileGrid {
  int first = 0;  ///< Among the tiles of all cameras.
  int columns = 0, rows = 0;
  float left = 0, top = 0, side = 1;  ///< In pixels.

  MENISCUS_HD int column(float u) const { return floor_to_int((u - left) / side); }
  MENISCUS_HD int row(float v) const { return floor_to_int((v - top) / side); }
};

/// A particle in one camera's image.
struct Splat {
  Vec3f at;
  int particle = 0;
};

/// The particles as each camera sees them, sorted by tile. Those that it cannot see are left out.
struct Drawing {
  Span<const TileGrid> tiles;
  Span<const int> tile_start;
  Span<const Splat> splats;

  /// Calls `visit(splat)`, until it returns true, for the splats in the tiles that a box touches.
  template <class Visit>
  MENISCUS_HD bool any_in_box(int view, Vec3f low, Vec3f high, Visit&& visit) const {
    const TileGrid& grid = tiles[view];
    const int left = greater(grid.column(low.x), 0);
    const int right = lesser(grid.column(high.x) + 1, grid.columns);
    const int bottom = lesser(grid.row(high.y) + 1, grid.rows);
    for (int row = greater(grid.row(low.y), 0); row < bottom && left < right; ++row) {
      const int start = grid.first + row * grid.columns;
      for (int k = tile_start[start + left]; k < tile_start[start + right]; ++k) {
        if (visit(splats[k])) return true;
      }
    }
    return false;
  }

  /// Whether a particle lies within `reach` pixels of a place.
  MENISCUS_HD bool covers(int view, Vec3f at, float reach) const {
    const Vec3f corner{reach, reach, 0};
    return any_in_box(view, at - corner, at + corner, [&](const Splat& splat) {
      return squared_pixels(splat.at - at) < reach * reach;
    });
  }

  /// The splat that is nearest to a place, or null if none is within `reach` pixels.
  MENISCUS_HD const Splat* nearest(int view, Vec3f at, float reach) const {
    const Splat* best = nullptr;
    float least = reach * reach;
    const Vec3f corner{reach, reach, 0};
    any_in_box(view, at - corner, at + corner, [&](const Splat& splat) {
      const float squared = squared_pixels(splat.at - at);
      if (squared < least) {
        least = squared;
        best = &splat;
      }
      return false;
    });
    return best;
  }

  MENISCUS_HD static float squared_pixels(Vec3f offset) {
    return offset.x * offset.x + offset.y * offset.y;
  }
};

/// An index is a camera and a particle. One that does not show goes to the tile after the last.
struct ProjectParticles {
  MaskViews masks;
  Span<const TileGrid> tiles;
  int tile_count;
  Span<const Vec3f> position;
  Span<std::uint32_t> tile;
  Span<int> order;
  Span<Splat> splat;

  MENISCUS_HD void operator()(int i) const {
    const int view = i / position.size, particle = i % position.size;
    const TileGrid& grid = tiles[view];
    const Vec3f at = masks.each[view].camera.project(position[particle]);
    const int column = grid.column(at.x), row = grid.row(at.y);
    const bool shows = column >= 0 && column < grid.columns && row >= 0 && row < grid.rows &&
                       masks.each[view].shows(at - Vec3f{0, 0, kSurfaceOffset});
    tile[i] = shows ? grid.first + row * grid.columns + column : tile_count;
    order[i] = i;
    splat[i] = {at, particle};
  }
};

struct GatherSplats {
  Span<const int> order;
  Span<const Splat> unsorted;
  Span<Splat> sorted;

  MENISCUS_HD void operator()(int i) const { sorted[i] = unsorted[order[i]]; }
};

/// For each key, the index of the first of the sorted keys that is not less. An index serves a run
/// of keys, so that only the first of them needs a search.
struct FindKeyStarts {
  static constexpr int kRun = 16;
  Span<const std::uint32_t> sorted;
  Span<int> start;

  static int runs_of(int keys) { return (keys + kRun - 1) / kRun; }
  MENISCUS_HD void operator()(int run) const {
    int first = 0;
    for (int left = sorted.size; left > 0;) {
      const int half = (left + 1) / 2;
      first += sorted[first + half - 1] < static_cast<std::uint32_t>(run * kRun) ? half : 0;
      left /= 2;
    }
    int counts[kRun] = {};
    for (int k = first; k < sorted.size && sorted[k] < static_cast<std::uint32_t>((run + 1) * kRun);
         ++k)
      ++counts[sorted[k] % kRun];
    for (int key = run * kRun; key < lesser((run + 1) * kRun, start.size); ++key) {
      start[key] = first;
      first += counts[key % kRun];
    }
  }
};

}  // namespace meniscus::inline tracking
