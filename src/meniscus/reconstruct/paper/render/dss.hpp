#pragma once

#include "meniscus/reconstruct/paper/render/canvas.hpp"
#include "meniscus/reconstruct/paper/render/dss_kernels.hpp"

namespace meniscus::paper {

/// Differentiable Surface Splatting (Yifan et al., SIGGRAPH Asia 2019) for masks: a hard union of
/// discs. A visible point's gradient is Σ g·δ/|δ|² in the image plane, where δ runs from the point
/// to a pixel. Liquid pixels without cover attract from five radii away (g = −1), and other covered
/// pixels repel only inside the disc (g = 1).
class Dss {
 public:
  Dss(Device& device, float radius) : device_(device), radius_(radius) {}

  void draw(const Target& target, Span<const Vec3f> position, Span<const Vec3f> normal);
  /// Adds each point's gradient, with δ measured in radii.
  void add_gradient(const Target& target, Span<Vec3f> gradient);
  Overlap overlap(const Target& target) { return canvas_.overlap(target); }

 private:
  Device& device_;
  float radius_;
  Canvas canvas_{device_};
  Buffer<Ellipse> ellipse_{device_};
  Buffer<PixelBox> box_{device_}, reach_{device_};
  Buffer<std::uint8_t> wrong_rows_{device_};
};

}  // namespace meniscus::paper
