#pragma once

#include "meniscus/reconstruct/paper/render/canvas_kernels.hpp"
#include "meniscus/reconstruct/paper/render/target.hpp"

namespace meniscus::paper {

/// Areas in pixels.
struct Overlap {
  double drawn = 0, observed = 0, shared = 0;

  /// 1 if both are empty.
  double iou() const { return drawn + observed > 0 ? shared / (drawn + observed - shared) : 1; }
};

/// The images that splats are drawn on, and the splats that touch each tile of them.
class Canvas {
 public:
  explicit Canvas(Device& device) : device_(device) {}

  /// Splats with an empty box are left out.
  CanvasView bin(const TargetView& target, Span<const PixelBox> boxes);
  /// Compares the last drawing with the target's mask.
  Overlap overlap(const Target& target);
  const CanvasView& view() const { return view_; }

 private:
  Device& device_;
  CanvasView view_;
  Buffer<int> first_entry_{device_}, splat_{device_}, tile_start_{device_};
  Buffer<std::uint32_t> tile_{device_};
  Buffer<float> cover_{device_}, slope_{device_}, drawn_{device_}, shared_{device_};
};

}  // namespace meniscus::paper
