#include "meniscus/reconstruct/paper/image_fit.hpp"

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/reconstruct/paper/image_kernels.hpp"

namespace meniscus::paper {

ImageFit::ImageFit(Stage& stage, const Options& options)
    : stage_(stage), device_(stage.device()), options_(options) {
  for (int i = 0; i < stage.camera_count(); ++i) views_.emplace_back(device_, options.splats);
}

// The harmonic mean, which particles that have fallen far away do not upset.
float ImageFit::typical_depth(const Pinhole& camera, Span<const Vec3f> position) {
  const int count = position.size;
  parallel_for(device_, count,
               MeasureDepth{camera, position, terms_.resize(count), in_view_.resize(count)},
               kLightGrain);
  const double seen = device_.sum(in_view_);
  return seen > 0 ? static_cast<float>(seen / device_.sum(terms_)) : kFar;
}

void ImageFit::load(Span<const Vec3f> position) {
  active_.clear();
  for (int i = 0; i < stage_.camera_count(); ++i) {
    if (stage_.mask(i).size == 0) continue;
    const Pinhole& camera = stage_.camera(i);
    const float depth = typical_depth(camera, position);
    const float pixel_radius = camera.fx * options_.splats.radius / depth;
    const float stride = options_.working_radius > 0 ? pixel_radius / options_.working_radius : 1;
    views_[i].target.load(camera, stage_.mask(i), stage_.occlusion(i),
                          clamped(stride, 1.0F, static_cast<float>(camera.width)));
    views_[i].far = 2 * depth;
    active_.push_back(&views_[i]);
  }
}

void ImageFit::update_normals(DensityField& field) {
  for (View* view : active_) field.find_normals(view->target.view().camera.centre(), view->normal);
}

void ImageFit::draw(Span<const Vec3f> position) {
  drawn_count_ = position.size;
  for (View* view : active_) {
    if (options_.parts.renderer == Renderer::dss) {
      view->dss.draw(view->target, position, view->normal);
    } else {
      view->pulsar.draw(view->target, position, view->far);
    }
  }
}

Span<const Vec3f> ImageFit::gradient() {
  const Span<Vec3f> sum = gradient_.zeros(drawn_count_);
  for (View* view : active_) {
    if (options_.parts.renderer == Renderer::dss) {
      view->dss.add_gradient(view->target, sum);
    } else {
      view->pulsar.add_gradient(view->target, sum);
    }
  }
  return sum;
}

double ImageFit::mean_gradient() {
  const int count = gradient_.size();
  parallel_for(device_, count, MeasureLength{gradient_, terms_.resize(count)}, kLightGrain);
  return device_.sum(terms_) / (count * view_count());
}

Overlap ImageFit::overlap() {
  Overlap total;
  for (View* view : active_) {
    const Overlap part = options_.parts.renderer == Renderer::dss
                             ? view->dss.overlap(view->target)
                             : view->pulsar.overlap(view->target);
    total = {total.drawn + part.drawn, total.observed + part.observed, total.shared + part.shared};
  }
  return total;
}

}  // namespace meniscus::paper
