#pragma once

#include <deque>
#include <vector>

#include "meniscus/reconstruct/paper/fluid/density_field.hpp"
#include "meniscus/reconstruct/paper/options.hpp"
#include "meniscus/reconstruct/paper/render/dss.hpp"
#include "meniscus/reconstruct/stage.hpp"

namespace meniscus::paper {

/// Compares the particles with the masks of the cameras that delivered one.
class ImageFit {
 public:
  ImageFit(Stage& stage, const Options& options);

  /// Takes the stage's masks, at a resolution that suits the particles' distance.
  void load(Span<const Vec3f> position);
  int view_count() const { return static_cast<int>(active_.size()); }

  /// DSS needs these before it draws.
  void update_normals(DensityField& field);
  void draw(Span<const Vec3f> position);
  /// Of the last drawing: the gradient of the loss, summed over the views.
  Span<const Vec3f> gradient();
  /// The mean length of the last gradient, for one view.
  double mean_gradient();
  /// Of the last drawing, summed over the views.
  Overlap overlap();

 private:
  struct View {
    View(Device& device, const PulsarOptions& options)
        : target(device), pulsar(device, options), dss(device, options.radius), normal(device) {}

    Target target;
    float far = 0;
    Pulsar pulsar;
    Dss dss;
    Buffer<Vec3f> normal;
  };

  float typical_depth(const Pinhole& camera, Span<const Vec3f> position);

  Stage& stage_;
  Device& device_;
  Options options_;
  std::deque<View> views_;
  std::vector<View*> active_;
  int drawn_count_ = 0;
  Buffer<Vec3f> gradient_{device_};
  Buffer<float> terms_{device_}, in_view_{device_};
};

}  // namespace meniscus::paper
