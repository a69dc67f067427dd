#include "meniscus/reconstruct/paper/render/pulsar.hpp"

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus::paper {

void Pulsar::draw(const Target& target, Span<const Vec3f> position, float far) {
  const int count = position.size;
  parallel_for(device_, count,
               ProjectSpheres{target.view(), position, options_.radius, far, options_.blending,
                              sphere_.resize(count), box_.resize(count)},
               512);
  spheres_ = {sphere_, box_, options_.radius, far, options_.blending};
  const CanvasView canvas = canvas_.bin(target.view(), box_);
  parallel_for(device_, target.view().tile_count() * kTilePixels,
               DrawSpheres{target.view(), canvas, spheres_, options_.loss_epsilon},
               4 * kTilePixels);
}

void Pulsar::add_gradient(const Target& target, Span<Vec3f> gradient) {
  parallel_for(device_, gradient.size,
               PullSpheres{target.view(), canvas_.view(), spheres_, gradient});
}

double Pulsar::loss(const Target& target) {
  const TargetView& view = target.view();
  const int rows = view.tile_count() * kTileSide;
  parallel_for(device_, rows,
               SumRowLoss{view, canvas_.view(), options_.loss_epsilon, row_loss_.resize(rows)});
  return device_.sum(row_loss_) / (view.camera.width * view.camera.height);
}

}  // namespace meniscus::paper
