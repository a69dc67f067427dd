#pragma once

#include "meniscus/render/pinhole.hpp"

namespace meniscus::paper {

constexpr int kTileSide = 32;
constexpr int kTilePixels = kTileSide * kTileSide;
constexpr int kBlockSide = 8;

/// The pixels from (left, top) up to, but without, (right, bottom).
struct PixelBox {
  int left = 0, top = 0, right = 0, bottom = 0;

  MENISCUS_HD bool empty() const { return right <= left || bottom <= top; }
  MENISCUS_HD bool holds(int x, int y) const {
    return x >= left && x < right && y >= top && y < bottom;
  }
  MENISCUS_HD PixelBox within(const PixelBox& b) const {
    return {greater(left, b.left), greater(top, b.top), lesser(right, b.right),
            lesser(bottom, b.bottom)};
  }
};

/// The images are padded to whole tiles, and by a further block on the right for SIMD loads.
struct TargetView {
  Pinhole camera;
  int tiles_across = 0, tiles_down = 0, pitch = 0;
  Span<const float> mask;            ///< 0 or 1.
  Span<const float> depth;           ///< What is not nearer than this is hidden.
  Span<const float> squared_cosine;  ///< Of the angle between the pixel's ray and the axis.
  Span<const float> farthest;        ///< The greatest depth in each block.

  MENISCUS_HD int tile_count() const { return tiles_across * tiles_down; }
  MENISCUS_HD PixelBox tile(int index) const {
    const int left = index % tiles_across * kTileSide, top = index / tiles_across * kTileSide;
    return {left, top, left + kTileSide, top + kTileSide};
  }
  MENISCUS_HD int block_at(int x, int y) const {
    return y / kBlockSide * (pitch / kBlockSide) + x / kBlockSide;
  }
  /// The image's pixels whose centres lie between these bounds.
  MENISCUS_HD PixelBox pixels_between(float left, float top, float right, float bottom) const {
    return PixelBox{floor_to_int(left) + 1, floor_to_int(top) + 1, floor_to_int(right) + 1,
                    floor_to_int(bottom) + 1}
        .within({0, 0, camera.width, camera.height});
  }
  /// False only if a splat at this depth is hidden in all of the box.
  MENISCUS_HD bool may_show(const PixelBox& box, float splat_depth) const {
    if (box.empty()) return false;
    for (int y = box.top / kBlockSide; y * kBlockSide < box.bottom; ++y) {
      for (int x = box.left / kBlockSide; x * kBlockSide < box.right; ++x) {
        if (splat_depth < farthest[y * (pitch / kBlockSide) + x]) return true;
      }
    }
    return false;
  }
};

struct SampleTarget {
  Pinhole full, working;
  int pitch;
  float stride;
  Span<const std::uint8_t> full_mask;
  Span<const float> full_depth;
  Span<float> mask, depth, squared_cosine;

  MENISCUS_HD void operator()(int i) const {
    const int x = i % pitch, y = i / pitch;
    const auto source = [&](int index, int size) {
      return lesser(static_cast<int>((static_cast<float>(index) + 0.5F) * stride), size - 1);
    };
    const int from = source(y, full.height) * full.width + source(x, full.width);
    depth[i] = x < working.width && y < working.height ? full_depth[from] : 0;
    mask[i] = depth[i] > 0 && full_mask[from] != 0 ? 1 : 0;
    const float across = (static_cast<float>(x) - working.cx) / working.fx;
    const float down = (static_cast<float>(y) - working.cy) / working.fy;
    squared_cosine[i] = 1 / (1 + across * across + down * down);
  }
};

struct FindFarthest {
  int pitch;
  Span<const float> depth;
  Span<float> farthest;

  MENISCUS_HD void operator()(int block) const {
    const int across = pitch / kBlockSide;
    const int corner = (block / across * pitch + block % across) * kBlockSide;
    float most = 0;
    for (int y = 0; y < kBlockSide; ++y) {
      for (int x = 0; x < kBlockSide; ++x) most = greater(most, depth[corner + y * pitch + x]);
    }
    farthest[block] = most;
  }
};

}  // namespace meniscus::paper
