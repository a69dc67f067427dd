#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/render/pinhole.hpp"

namespace meniscus::paper {

/// Both are 0 for a particle outside the image.
struct MeasureDepth {
  Pinhole camera;
  Span<const Vec3f> position;
  Span<float> inverse_depth, in_view;

  MENISCUS_HD void operator()(int i) const {
    const Vec3f p = camera.project(position[i]);
    const bool seen = p.z > 1 && p.x >= 0 && p.x < static_cast<float>(camera.width) && p.y >= 0 &&
                      p.y < static_cast<float>(camera.height);
    inverse_depth[i] = seen ? 1 / p.z : 0;
    in_view[i] = seen ? 1 : 0;
  }
};

struct MeasureLength {
  Span<const Vec3f> vector;
  Span<float> length;

  MENISCUS_HD void operator()(int i) const { length[i] = norm(vector[i]); }
};

/// The liquid pixels of a camera, less those that say nothing.
struct MaskView {
  int width = 0;
  Span<const std::uint8_t> mask;
  Span<const float> occlusion;

  MENISCUS_HD bool wet(int x, int y) const {
    return mask[y * width + x] != 0 && occlusion[y * width + x] > 0;
  }
};

struct SumMaskRow {
  MaskView mask;
  Span<float> area, sum_x, sum_y;

  MENISCUS_HD void operator()(int y) const {
    int pixels = 0, total = 0;
    for (int x = 0; x < mask.width; ++x) {
      if (!mask.wet(x, y)) continue;
      ++pixels;
      total += x;
    }
    area[y] = static_cast<float>(pixels);
    sum_x[y] = static_cast<float>(total);
    sum_y[y] = static_cast<float>(pixels * y);
  }
};

/// The liquid pixel of a row that is nearest to (u, v).
struct FindNearestInRow {
  MaskView mask;
  float u, v;
  Span<float> distance;
  Span<int> column;

  MENISCUS_HD void operator()(int y) const {
    distance[y] = kFar;
    column[y] = 0;
    for (int x = 0; x < mask.width; ++x) {
      if (!mask.wet(x, y)) continue;
      const float away = norm(Vec3f{static_cast<float>(x) - u, static_cast<float>(y) - v, 0});
      if (away >= distance[y]) continue;
      distance[y] = away;
      column[y] = x;
    }
  }
};

/// For a single index: the depths at which one pixel's ray is hidden, and meets the solid.
struct ProbePixel {
  Pinhole camera;
  Span<const float> occlusion;
  Solids solid;
  int x, y;
  Span<float> depths;

  MENISCUS_HD void operator()(int /*index*/) const {
    depths[0] = occlusion[y * camera.width + x];
    depths[1] =
        solid.trace(camera.centre(), camera.ray(static_cast<float>(x), static_cast<float>(y)));
  }
};

}  // namespace meniscus::paper
