#pragma once

#include "meniscus/reconstruct/paper/render/target_kernels.hpp"

namespace meniscus::paper {

/// A tile that no splat touches is never drawn, and its pixels hold nothing useful.
struct CanvasView {
  Span<const int> tile_start, splat;
  Span<float> cover;  ///< Above 0 where a splat shows.
  Span<float> slope;  ///< The derivative of the pixel's loss.

  MENISCUS_HD Span<const int> splats_in(int tile) const {
    return splat.part(tile_start[tile], tile_start[tile + 1] - tile_start[tile]);
  }
};

/// Drawing kernels number the pixels tile by tile.
struct TilePixel {
  int tile, x, y;

  MENISCUS_HD TilePixel(const TargetView& target, int index)
      : tile(index / kTilePixels),
        x(target.tile(tile).left + index % kTileSide),
        y(target.tile(tile).top + index / kTileSide % kTileSide) {}
};

MENISCUS_HD inline PixelBox tiles_under(const PixelBox& box) {
  if (box.empty()) return {};
  return {box.left / kTileSide, box.top / kTileSide, (box.right - 1) / kTileSide + 1,
          (box.bottom - 1) / kTileSide + 1};
}

struct CountTiles {
  Span<const PixelBox> boxes;
  Span<int> count;

  MENISCUS_HD void operator()(int i) const {
    const PixelBox tiles = tiles_under(boxes[i]);
    count[i] = (tiles.right - tiles.left) * (tiles.bottom - tiles.top);
  }
};

struct ListTiles {
  Span<const PixelBox> boxes;
  Span<const int> first_entry;
  int tiles_across;
  Span<std::uint32_t> tile;
  Span<int> splat;

  MENISCUS_HD void operator()(int i) const {
    const PixelBox tiles = tiles_under(boxes[i]);
    int entry = first_entry[i];
    for (int y = tiles.top; y < tiles.bottom; ++y) {
      for (int x = tiles.left; x < tiles.right; ++x, ++entry) {
        tile[entry] = static_cast<std::uint32_t>(y * tiles_across + x);
        splat[entry] = i;
      }
    }
  }
};

struct FindTileStarts {
  Span<const std::uint32_t> sorted_tile;
  Span<int> start;

  MENISCUS_HD void operator()(int tile) const {
    int low = 0, high = sorted_tile.size;
    while (low < high) {
      const int middle = low + (high - low) / 2;
      if (static_cast<int>(sorted_tile[middle]) < tile) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    start[tile] = low;
  }
};

/// For one row of one tile.
struct CountOverlap {
  TargetView target;
  CanvasView canvas;
  Span<float> drawn, shared;

  MENISCUS_HD void operator()(int row) const {
    int covered = 0, matched = 0;
    if (canvas.splats_in(row / kTileSide).size > 0) {
      const TilePixel first(target, row * kTileSide);
      const int start = first.y * target.pitch + first.x;
      for (int k = 0; k < kTileSide; ++k) {
        const int shows = static_cast<int>(canvas.cover[start + k] > 0);
        covered += shows;
        matched += shows & static_cast<int>(target.mask[start + k] > 0);
      }
    }
    drawn[row] = static_cast<float>(covered);
    shared[row] = static_cast<float>(matched);
  }
};

}  // namespace meniscus::paper
