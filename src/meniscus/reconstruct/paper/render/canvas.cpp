#include "meniscus/reconstruct/paper/render/canvas.hpp"

#include <bit>

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus::paper {

CanvasView Canvas::bin(const TargetView& target, Span<const PixelBox> boxes) {
  const int tiles = target.tile_count();
  parallel_for(device_, boxes.size, CountTiles{boxes, first_entry_.resize(boxes.size)},
               kLightGrain);
  const int in_last = first_entry_.empty() ? 0 : first_entry_.read(first_entry_.size() - 1);
  device_.exclusive_scan(first_entry_);
  const int entries =
      first_entry_.empty() ? 0 : first_entry_.read(first_entry_.size() - 1) + in_last;
  parallel_for(device_, boxes.size,
               ListTiles{boxes, first_entry_, target.tiles_across, tile_.resize(entries),
                         splat_.resize(entries)},
               kLightGrain);
  device_.sort_pairs(tile_, splat_, static_cast<int>(std::bit_width(static_cast<unsigned>(tiles))));
  parallel_for(device_, tiles + 1, FindTileStarts{tile_, tile_start_.resize(tiles + 1)},
               kLightGrain);
  view_ = {tile_start_, splat_, cover_.resize(target.mask.size), slope_.resize(target.mask.size)};
  return view_;
}

Overlap Canvas::overlap(const Target& target) {
  const int rows = target.view().tile_count() * kTileSide;
  parallel_for(device_, rows,
               CountOverlap{target.view(), view_, drawn_.resize(rows), shared_.resize(rows)},
               kLightGrain);
  return {device_.sum(drawn_), target.area(), device_.sum(shared_)};
}

}  // namespace meniscus::paper
