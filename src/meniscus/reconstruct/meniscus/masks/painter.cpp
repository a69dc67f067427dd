#include "meniscus/reconstruct/meniscus/masks/painter.hpp"

#include <bit>

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kTileSide = 0.5F;  // in h: about a particle's reach

}  // namespace

Drawing Painter::draw(const Particles& particles, const Masks& masks, const Particles& more) {
  std::vector<TileGrid> grids;
  int tile_count = 0;
  for (const MaskView& view : masks.on_host) {
    const PixelBox& window = view.window;
    const float side = greater(kTileSide / view.pixel_size, 1.0F);
    const auto tiles_over = [&](int pixels) {
      return floor_to_int(static_cast<float>(pixels) / side) + 3;
    };
    grids.push_back({tile_count, tiles_over(window.width()), tiles_over(window.bottom - window.top),
                     static_cast<float>(window.left) - side, static_cast<float>(window.top) - side,
                     side});
    tile_count += grids.back().columns * grids.back().rows;
  }
  tiles_.upload(grids);
  position_.upload(positions_of(particles, more));

  const int count = position_.size() * tiles_.size();
  parallel_for(device_, count,
               ProjectParticles{masks.views, tiles_, tile_count, position_, tile_.resize(count),
                                order_.resize(count), unsorted_.resize(count)},
               1024);
  device_.sort_pairs(tile_, order_,
                     static_cast<int>(std::bit_width(static_cast<unsigned>(tile_count))));
  parallel_for(device_, count, GatherSplats{order_, unsorted_, splats_.resize(count)}, kLightGrain);
  parallel_for(device_, FindKeyStarts::runs_of(tile_count + 1),
               FindKeyStarts{tile_, tile_start_.resize(tile_count + 1)}, 256);
  return {tiles_, tile_start_, splats_};
}

}  // namespace meniscus::inline tracking
