#pragma once

#include "meniscus/reconstruct/paper/render/canvas.hpp"
#include "meniscus/reconstruct/paper/render/pulsar_kernels.hpp"

namespace meniscus::paper {

struct PulsarOptions {
  float radius = 0.3F;         ///< In h.
  float blending = 1;          ///< γ
  float loss_epsilon = 0.01F;  ///< εₛ
};

/// Soft spheres after Lassner and Zollhöfer, "Pulsar" (CVPR 2021), under the SMAPE loss.
///
/// A ray that passes a sphere's centre at a distance d has the weight (1 − d/radius)·exp(z/γ),
/// where the nearness z falls from 1 at the camera to 0 at the depth `far`. With w the sum of the
/// weights, the pixel is Î = w/(w + 1), and its loss is |I − Î|/(I + Î + εₛ).
class Pulsar {
 public:
  Pulsar(Device& device, const PulsarOptions& options) : device_(device), options_(options) {}

  void draw(const Target& target, Span<const Vec3f> position, float far);
  /// Adds each sphere's gradient of the loss, averaged over the pixels where it shows.
  void add_gradient(const Target& target, Span<Vec3f> gradient);
  /// The mean over the image.
  double loss(const Target& target);
  Overlap overlap(const Target& target) { return canvas_.overlap(target); }

 private:
  Device& device_;
  PulsarOptions options_;
  SphereSet spheres_;
  Canvas canvas_{device_};
  Buffer<Sphere> sphere_{device_};
  Buffer<PixelBox> box_{device_};
  Buffer<float> row_loss_{device_};
};

}  // namespace meniscus::paper
