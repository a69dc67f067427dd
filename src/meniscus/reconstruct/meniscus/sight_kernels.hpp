#pragma once

#include <cstdint>

#include "meniscus/reconstruct/meniscus/sight_view.hpp"
#include "meniscus/reconstruct/stage_kernels.hpp"

namespace meniscus {

/// The columns [first, last) of a row, outside which it has no liquid at all.
struct Extent {
  int first = 0, last = 0;

  MENISCUS_HD bool empty() const { return first >= last; }
  MENISCUS_HD Extent joined(Extent other) const {
    if (empty() || other.empty()) return empty() ? other : *this;
    return {lesser(first, other.first), greater(last, other.last)};
  }
};

/// The share of liquid in each block of `factor`² pixels; an index is a row of blocks.
struct ShrinkMask {
  Span<const std::uint8_t> mask;
  int width, height, factor, blocks;
  Span<float> cover;
  Span<Extent> extent;

  MENISCUS_HD void operator()(int row) const {
    Extent wet;
    for (int block = 0; block < blocks; ++block) {
      cover[row * blocks + block] = share(block, row);
      if (cover[row * blocks + block] > 0) wet = wet.joined({block, block + 1});
    }
    extent[row] = wet;
  }
  MENISCUS_HD float share(int block, int row) const {
    const int left = block * factor, right = lesser(left + factor, width);
    const int top = row * factor, bottom = lesser(top + factor, height);
    int wet = 0;
    for (int y = top; y < bottom; ++y) {
      for (int x = left; x < right; ++x) wet += mask[y * width + x] != 0 ? 1 : 0;
    }
    return static_cast<float>(wet) / static_cast<float>((right - left) * (bottom - top));
  }
  void run_avx2(int begin, int end) const;
};

/// A 3×3 binomial blur, which wipes out speckle and leaves straight edges where they are. It also
/// counts each row's liquid pixels.
struct BlurCover {
  Span<const float> sharp;
  Span<const Extent> sharp_extent;
  int width;
  Span<float> cover;
  Span<Extent> extent;  ///< What the last frame left in `cover`, then this frame's.
  Span<float> wet_in_row;

  MENISCUS_HD void operator()(int y) const {
    const int up = greater(y - 1, 0), down = lesser(y + 1, extent.size - 1);
    Extent wet = sharp_extent[up].joined(sharp_extent[y]).joined(sharp_extent[down]);
    if (!wet.empty()) wet = {greater(wet.first - 1, 0), lesser(wet.last + 1, width)};
    const Extent changed = wet.joined(extent[y]);
    extent[y] = wet;

    const auto column = [&](int x) {
      return sharp[up * width + x] + 2 * sharp[y * width + x] + sharp[down * width + x];
    };
    float left = column(greater(changed.first - 1, 0)), middle = column(changed.first);
    int count = 0;
    for (int x = changed.first; x < changed.last; ++x) {
      const float right = column(lesser(x + 1, width - 1));
      const float value = (left + 2 * middle + right) * (1.0F / 16);
      cover[y * width + x] = value;
      count += value >= 0.5F ? 1 : 0;
      left = middle;
      middle = right;
    }
    wet_in_row[y] = static_cast<float>(count);
  }
};

/// The occluder's depth at the centre of each block.
struct ShrinkOcclusion {
  OccluderView occluder;
  int factor, blocks;
  Span<float> occlusion;

  MENISCUS_HD void operator()(int i) const {
    const auto sample = [&](int within) {
      return occluder.depth(lesser(i % blocks * factor + within, occluder.camera.width - 1),
                            lesser(i / blocks * factor + within, occluder.camera.height - 1));
    };
    const float before = sample((factor - 1) / 2);
    const float after = factor % 2 == 0 ? sample(factor / 2) : before;
    occlusion[i] = std::abs(before - after) < 0.5F ? (before + after) / 2 : lesser(before, after);
  }
};

/// The first pass of a distance transform: each wet pixel's nearest dry one in the same row.
struct FindDryInRow {
  static constexpr int kNone = -(1 << 14) - 1;  // further off than any image is wide
  Span<const float> cover;
  Span<const Extent> extent;
  int width;
  Span<int> dry_column;

  MENISCUS_HD void operator()(int y) const {
    const float* row = &cover[y * width];
    int* nearest = &dry_column[y * width];
    for (int x = extent[y].first; x < extent[y].last;) {
      if (row[x] < 0.5F) {
        ++x;
        continue;
      }
      const int left = x > 0 ? x - 1 : kNone;
      int right = x;
      while (right < width && row[right] >= 0.5F) ++right;
      for (; x < right; ++x) nearest[x] = right < width && right - x < x - left ? right : left;
    }
  }
};

struct CountOpenPixels {
  SightView view;
  Span<const Extent> extent;
  Span<int> count;

  MENISCUS_HD void operator()(int y) const {
    int open = 0;
    for (int x = extent[y].first; x < extent[y].last; ++x) {
      open += view.open(y * view.camera.width + x) ? 1 : 0;
    }
    count[y] = open;
  }
};

struct ListOpenPixels {
  SightView view;
  Span<const Extent> extent;
  Span<const int> row_start;
  Span<int> open_pixel;

  MENISCUS_HD void operator()(int y) const {
    const int end = y + 1 < row_start.size ? row_start[y + 1] : open_pixel.size;
    for (int index = y * view.camera.width + extent[y].first, next = row_start[y]; next < end;
         ++index) {
      if (view.open(index)) open_pixel[next++] = index;
    }
  }
};

/// The second pass, for open pixels, refined to where the cover crosses ½.
struct FindNearestEdge {
  Pinhole camera;
  Span<const float> cover;
  Span<const int> dry_column;
  Span<const int> open_pixel;
  int reach;  ///< In pixels.
  Span<EdgeLine> edge;

  MENISCUS_HD void operator()(int i) const {
    const int index = open_pixel[i], x = index % camera.width, y = index / camera.width;
    int least = reach * reach, dry_x = -1, dry_y = -1;
    for (int step = 0; step * step < least; step = step > 0 ? -step : 1 - step) {
      const int row = y + step;
      if (row < 0 || row >= camera.height) continue;
      const int above = row * camera.width + x;
      const int column = cover[above] < 0.5F ? x : dry_column[above];
      const int squared = (column - x) * (column - x) + step * step;
      if (column != FindDryInRow::kNone && squared < least) {
        least = squared;
        dry_x = column;
        dry_y = row;
      }
    }
    edge[index] = dry_x < 0 ? EdgeLine{0, 0, static_cast<float>(reach) / camera.fx}
                            : refine(x, y, dry_x, dry_y);
  }

 private:
  MENISCUS_HD float at(int x, int y) const {
    return cover[clamped(y, 0, camera.height - 1) * camera.width + clamped(x, 0, camera.width - 1)];
  }

  // Each dry pixel with a wet neighbour stands for a short piece of the outline. Points have z = 0.
  MENISCUS_HD EdgeLine refine(int x, int y, int dry_x, int dry_y) const {
    const Vec3f here = Vec3i{x, y, 0}.as<float>();
    Vec3f nearest = Vec3i{dry_x, dry_y, 0}.as<float>(), inward = normalized(here - nearest);
    float least = kFar;
    for (int k = 0; k < 9; ++k) {
      const int px = dry_x + k % 3 - 1, py = dry_y + k / 3 - 1;
      const float dry = at(px, py);
      if (dry >= 0.5F) continue;
      const float left = at(px - 1, py), right = at(px + 1, py);
      const float up = at(px, py - 1), down = at(px, py + 1);
      const float wet = greater(greater(left, right), greater(up, down));
      if (wet < 0.5F) continue;
      const Vec3f step{wet == right  ? 1.0F
                       : wet == left ? -1.0F
                                     : 0.0F,
                       wet == right || wet == left ? 0.0F
                       : wet == down               ? 1.0F
                                                   : -1.0F,
                       0};
      const Vec3f crossing = Vec3i{px, py, 0}.as<float>() + step * ((0.5F - dry) / (wet - dry));
      const Vec3f normal = normalized(Vec3f{right - left, down - up, 0} + step * 1e-3F);
      const Vec3f tangent{-normal.y, normal.x, 0};
      const Vec3f foot = crossing + tangent * clamped(dot(here - crossing, tangent), -0.7F, 0.7F);
      const float distance = norm(here - foot);
      if (distance >= least) continue;
      least = distance;
      nearest = foot;
      inward = distance > 1 ? (here - foot) / distance : normal;
    }
    const Vec3f plane{inward.x * camera.fx, inward.y * camera.fy,
                      dot(inward, nearest - Vec3f{camera.cx, camera.cy, 0})};
    const Vec3f gradient = inward / norm(plane);
    return {gradient.x, gradient.y, -dot(gradient, nearest)};
  }
};

}  // namespace meniscus
