#pragma once

#include "meniscus/compute/buffer.hpp"
#include "meniscus/reconstruct/meniscus/masks/drawing_kernels.hpp"

namespace meniscus::inline tracking {

/// Projects particles into the masks' windows.
class Painter {
 public:
  explicit Painter(Device& device) : device_(device) {}

  /// `more` are numbered after `particles`. The drawing is valid until the next call.
  Drawing draw(const Particles& particles, const Masks& masks, const Particles& more = {});
  /// Those of the last drawing, on the device.
  Span<const Vec3f> positions() const { return position_; }

 private:
  Device& device_;
  Buffer<Vec3f> position_{device_};
  Buffer<TileGrid> tiles_{device_};
  Buffer<std::uint32_t> tile_{device_};
  Buffer<int> order_{device_}, tile_start_{device_};
  Buffer<Splat> unsorted_{device_}, splats_{device_};
};

}  // namespace meniscus::inline tracking
