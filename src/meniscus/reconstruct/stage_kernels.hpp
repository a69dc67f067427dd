#pragma once

#include "meniscus/fluid/solid.hpp"
#include "meniscus/render/pinhole.hpp"

namespace meniscus {

/// What hides the liquid from one camera: a given depth map, or else the traced solid.
struct OccluderView {
  Pinhole camera;
  Span<const float> map;  ///< In metres.
  float h_per_metre = 1;
  SolidView solid;  ///< Empty if it is see-through.

  /// In h. 0 where the pixel says nothing, and kFar where nothing is in the way.
  MENISCUS_HD float depth(int x, int y) const {
    if (map.size > 0) return clamped(map[y * camera.width + x] * h_per_metre, 0.0F, kFar);
    return solid.trace(camera.centre(), camera.ray(static_cast<float>(x), static_cast<float>(y)));
  }
};

struct FillOcclusion {
  OccluderView occluder;
  Span<float> depth;

  MENISCUS_HD void operator()(int i) const {
    depth[i] = occluder.depth(i % occluder.camera.width, i / occluder.camera.width);
  }
};

}  // namespace meniscus
