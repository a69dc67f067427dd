#pragma once

#include "meniscus/compute/buffer.hpp"
#include "meniscus/reconstruct/paper/render/target_kernels.hpp"

namespace meniscus::paper {

/// What one camera saw, sampled at the resolution at which the particles are drawn.
class Target {
 public:
  explicit Target(Device& device) : device_(device) {}

  /// Takes every `stride`th pixel (1 or more) of a mask and of the occluder's depth in h.
  void load(const Pinhole& camera, Span<const std::uint8_t> mask, Span<const float> occlusion,
            float stride);

  const TargetView& view() const { return view_; }
  /// The number of liquid pixels.
  double area() const { return area_; }

 private:
  Device& device_;
  TargetView view_;
  double area_ = 0;
  Buffer<float> mask_{device_}, depth_{device_}, squared_cosine_{device_}, farthest_{device_};
};

}  // namespace meniscus::paper
