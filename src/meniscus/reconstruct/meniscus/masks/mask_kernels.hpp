#pragma once

#include <cstdint>

#include "meniscus/reconstruct/stage_kernels.hpp"

namespace meniscus {

/// The share of liquid in each block of `factor`² pixels of a window.
struct ShrinkMask {
  Span<const std::uint8_t> mask;
  int width, height, factor;
  PixelBox window;
  Span<float> cover;

  MENISCUS_HD void operator()(int i) const {
    const int left = window.column(i) * factor, right = lesser(left + factor, width);
    const int top = window.row(i) * factor, bottom = lesser(top + factor, height);
    int wet = 0;
    for (int y = top; y < bottom; ++y) {
      for (int x = left; x < right; ++x) wet += mask[y * width + x] != 0 ? 1 : 0;
    }
    cover[i] = static_cast<float>(wet) / static_cast<float>((right - left) * (bottom - top));
  }
};

/// A 3×3 binomial blur, which wipes out speckle and leaves straight edges where they are.
struct BlurCover {
  Span<const float> sharp;
  int width;
  Span<float> cover;

  MENISCUS_HD void operator()(int i) const {
    const int x = i % width;
    const int up = i >= width ? -width : 0, down = i + width < sharp.size ? width : 0;
    const auto column = [&](int at) { return sharp[at + up] + 2 * sharp[at] + sharp[at + down]; };
    cover[i] = (column(x > 0 ? i - 1 : i) + 2 * column(i) + column(x + 1 < width ? i + 1 : i)) / 16;
  }
};

/// The occluder's depth at the centre of each block of a box.
struct ShrinkOcclusion {
  OccluderView occluder;
  int factor, blocks_in_row;
  PixelBox box;
  Span<float> occlusion;

  MENISCUS_HD void operator()(int i) const {
    const int column = box.column(i), row = box.row(i);
    const auto inside = [&](int block, int within, int size) {
      return lesser(block * factor + within, size - 1);
    };
    const auto sample = [&](int within) {
      return occluder.depth(inside(column, within, occluder.camera.width),
                            inside(row, within, occluder.camera.height));
    };
    const float before = sample((factor - 1) / 2);
    // A block of even size has no middle pixel. Tracing twice is not worth that half pixel.
    const bool traced = occluder.traced.holds(column * factor, row * factor);
    const float after = factor % 2 == 0 && !traced ? sample(factor / 2) : before;
    constexpr float kSameSurface = 0.5F;  // in h
    occlusion[row * blocks_in_row + column] =
        std::abs(before - after) < kSameSurface ? (before + after) / 2 : lesser(before, after);
  }
};

}  // namespace meniscus
