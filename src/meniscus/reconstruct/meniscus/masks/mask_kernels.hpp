#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "meniscus/reconstruct/stage_kernels.hpp"

namespace meniscus::inline tracking {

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

  /// The same for a run of blocks in a row, whose columns are summed first.
  void run_avx2(int begin, int end) const {
    constexpr int kLanes = 32;
    std::vector<std::uint8_t> sums(window.width() * factor + kLanes);
    while (begin < end) {
      const int left = window.column(begin) * factor, top = window.row(begin) * factor;
      const int blocks = lesser(lesser(end - begin, window.right - window.column(begin)),
                                (width - kLanes - left) / factor);
      if (blocks <= 0 || top + factor > height) {
        (*this)(begin++);
        continue;
      }
      for (int x = 0; x < blocks * factor; x += kLanes) {
        std::uint8_t wet[kLanes] = {};  // no factor reaches 256
        for (int y = top; y < top + factor; ++y) {
          const std::uint8_t* pixels = mask.part(y * width + left + x, kLanes).data;
          for (int k = 0; k < kLanes; ++k) wet[k] += pixels[k] != 0 ? 1 : 0;
        }
        std::copy_n(wet, kLanes, &sums[x]);
      }
      for (int block = 0; block < blocks; ++block) {
        const int wet = std::accumulate(&sums[block * factor], &sums[(block + 1) * factor], 0);
        cover[begin++] = static_cast<float>(wet) / static_cast<float>(factor * factor);
      }
    }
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

/// The occluder's depth at the centre of a block of `factor`² pixels.
struct BlockDepth {
  OccluderView occluder;
  int factor;

  MENISCUS_HD bool is_traced(int column, int row) const {
    return occluder.traced.holds(column * factor, row * factor);
  }
  MENISCUS_HD bool is_ignored(int column, int row) const {
    const int x = lesser(column * factor + (factor - 1) / 2, occluder.camera.width - 1);
    const int y = lesser(row * factor + (factor - 1) / 2, occluder.camera.height - 1);
    return occluder.ignore.size > 0 && occluder.ignore[y * occluder.camera.width + x] != 0;
  }
  MENISCUS_HD float operator()(int column, int row, float least = 0) const {
    const auto sample = [&](int within) {
      return occluder.depth(lesser(column * factor + within, occluder.camera.width - 1),
                            lesser(row * factor + within, occluder.camera.height - 1), least);
    };
    const float before = sample((factor - 1) / 2);
    // A block of even size has no middle pixel. Tracing twice is not worth that half pixel.
    const float after = factor % 2 == 0 && !is_traced(column, row) ? sample(factor / 2) : before;
    constexpr float kSameSurface = 0.5F;  // in h
    return std::abs(before - after) < kSameSurface ? (before + after) / 2 : lesser(before, after);
  }
};

/// Tracing is slow, so it is first done for one working pixel in this many each way.
constexpr int kCoarseStride = 4;

struct TraceCoarsely {
  BlockDepth depth;
  PixelBox coarse_box;
  Span<float> coarse;

  MENISCUS_HD void operator()(int i) const {
    coarse[i] = depth(coarse_box.column(i) * kCoarseStride, coarse_box.row(i) * kCoarseStride);
  }
};

/// Fills a box of the working image's occlusion. Between four traced depths on one surface it
/// interpolates.
struct ShrinkOcclusion {
  BlockDepth depth;
  PixelBox box, coarse_box;
  Span<const float> coarse;
  int width;
  Span<float> occlusion;

  MENISCUS_HD void operator()(int i) const {
    const int x = box.column(i), y = box.row(i);
    const bool is_traced = depth.is_traced(x, y) && !depth.is_ignored(x, y);
    occlusion[y * width + x] = is_traced ? between_coarse(x, y) : depth(x, y);
  }

 private:
  static constexpr float kSteepestSurface = 2;  // in h, from one coarse pixel to the next

  MENISCUS_HD float between_coarse(int x, int y) const {
    const int first = coarse_box.index(x / kCoarseStride, y / kCoarseStride);
    const float a = coarse[first], b = coarse[first + 1];
    const float c = coarse[first + coarse_box.width()], d = coarse[first + coarse_box.width() + 1];
    const float least = lesser(lesser(a, b), lesser(c, d));
    if (least == 0 || greater(greater(a, b), greater(c, d)) - least > kSteepestSurface) {
      return depth(x, y, greater(least - 2 * kSteepestSurface, 0.0F));
    }
    const float across = static_cast<float>(x % kCoarseStride) / kCoarseStride;
    const float down = static_cast<float>(y % kCoarseStride) / kCoarseStride;
    const float top = a + (b - a) * across, bottom = c + (d - c) * across;
    return top + (bottom - top) * down;
  }
};

}  // namespace meniscus::inline tracking
