#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/render/pinhole.hpp"
#include "meniscus/render/pixel_box.hpp"

namespace meniscus {

/// What hides the liquid from one camera: a given depth map, or else the traced solids.
struct OccluderView {
  Pinhole camera;
  Span<const float> map;  ///< In metres. May be empty.
  float h_per_metre = 1;
  PixelBox traced;  ///< Where the map is missing, or shows a container that has moved since.
  Solids opaque;
  /// The part of `traced` in which the map is of no use, so that all containers must be traced.
  PixelBox unmapped;
  bool has_moved[limits::kContainers] = {};
  Span<const std::uint8_t> ignore;  ///< May be empty.

  /// In h. 0 where the pixel says nothing, and kFar where nothing is in the way. No container is
  /// sought nearer than `least`.
  MENISCUS_HD float depth(int x, int y, float least = 0) const {
    if (ignore.size > 0 && ignore[y * camera.width + x] != 0) return 0;
    const float given =
        map.size > 0 ? clamped(map[y * camera.width + x] * h_per_metre, 0.0F, kFar) : kFar;
    if (given == 0 || !traced.holds(x, y)) return given;
    const bool is_mapped = !unmapped.holds(x, y);
    const Vec3f ray = camera.ray(static_cast<float>(x), static_cast<float>(y));
    const Vec3f from = camera.centre() + ray * least;
    float nearest = is_mapped ? given : kFar;
    for (int c = 0; c < opaque.count; ++c) {
      if (is_mapped && !has_moved[c]) continue;
      nearest = lesser(nearest, least + opaque.each[c].trace(from, ray, nearest - least));
    }
    return nearest;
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
