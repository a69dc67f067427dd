#include "meniscus/reconstruct/paper/render/dss.hpp"

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus::paper {

void Dss::draw(const Target& target, Span<const Vec3f> position, Span<const Vec3f> normal) {
  const int count = position.size;
  parallel_for(device_, count,
               ProjectDiscs{target.view(), position, normal, radius_, ellipse_.resize(count),
                            box_.resize(count), reach_.resize(count)},
               512);
  // Binned by reach, so that every pixel that can pull a point is drawn.
  const CanvasView canvas = canvas_.bin(target.view(), reach_);
  parallel_for(device_, target.view().tile_count() * kTilePixels,
               DrawDiscs{target.view(), canvas, ellipse_, box_,
                         wrong_rows_.resize(target.view().farthest.size)},
               4 * kTilePixels);
}

void Dss::add_gradient(const Target& target, Span<Vec3f> gradient) {
  parallel_for(device_, gradient.size,
               PullDiscs{target.view(), canvas_.view(), ellipse_, box_, reach_, wrong_rows_,
                         radius_, gradient});
}

}  // namespace meniscus::paper
