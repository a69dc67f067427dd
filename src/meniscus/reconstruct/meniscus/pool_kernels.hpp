#pragma once

#include <cstdint>

#include "meniscus/reconstruct/meniscus/basin_kernels.hpp"
#include "meniscus/reconstruct/meniscus/sight_view.hpp"
#include "meniscus/reconstruct/meniscus/surface_fit.hpp"

namespace meniscus {

/// The pool that covers a basin.
struct PoolSurface {
  int pool = kNoBasin;       ///< The basin that its level is in.
  Vec3f pivot{0, 0, -kFar};  ///< The middle of the surface.
  Vec3f slope;
  float rise = 0;  ///< Since the last frame.

  MENISCUS_HD float height_over(Vec3f p) const { return pivot.z + dot(slope, p - pivot); }
  MENISCUS_HD float depth_of(Vec3f p) const { return height_over(p) - p.z; }
};

struct PoolView {
  BasinView basins;
  Span<const PoolSurface> surface;  ///< By basin.

  /// The basin in whose pool a world point lies, or no more than `above` over it.
  MENISCUS_HD int holding(Vec3f world, float above = 0) const {
    const Vec3f p = basins.upright_from_world * world;
    const int basin = basins.basin_at(p);
    return basin != kNoBasin && surface[basin].depth_of(p) > -above ? basin : kNoBasin;
  }
};

/// The lowest place at which a pixel's ray is in a basin. A pool covers the pixel just if its level
/// is higher, so one number a pixel renders every level at once.
struct RayDip {
  int basin = kNoBasin;
  Vec3f point;
};

/// Where a basin's level steps lie among those of all basins.
struct StepRange {
  int first = 0, count = 0;
  float bottom = 0;
};

struct FindRayDips {
  Pinhole camera;
  Span<const float> occlusion;
  BasinView basins;
  Span<const int> wide_label;
  Vec3f low, high;  ///< Around all basins.
  Span<RayDip> dip;

  MENISCUS_HD void operator()(int i) const {
    dip[i] = {};
    const int x = i % camera.width, y = i / camera.width;
    const Vec3f origin = basins.upright_from_world * camera.centre();
    const Vec3f ray =
        basins.upright_from_world.rotate(camera.ray(static_cast<float>(x), static_cast<float>(y)));
    float first = 0, last = occlusion[i];
    if (!(last > 0) || !clip_to_box(origin, ray, low, high, first, last)) return;
    if (borders_occluder(x, y, last)) return;

    const auto basin_at = [&](float t) {
      const Vec3f p = origin + ray * t;
      const int cell = basins.cell_at(p);
      if (cell < 0 || wide_label[cell] == kNoBasin) return kNoBasin;
      // The occluder's surface is free space, whatever the coarser distance field says.
      const float least = t == occlusion[i] ? -0.25F : 0.0F;
      return basins.solid.distance(p) > least ? basins.basin_at(p) : kNoBasin;
    };
    const float step = 0.5F * basins.cell / norm(ray) * (ray.z < 0 ? -1.0F : 1.0F);
    const int steps = static_cast<int>((last - first) / std::abs(step));
    for (int k = 0; k <= steps; ++k) {
      float inside = (ray.z < 0 ? last : first) + step * static_cast<float>(k);
      const int basin = basin_at(inside);
      if (basin == kNoBasin) continue;
      float outside = inside - step;
      for (int halving = 0; k > 0 && halving < 4; ++halving) {
        const float middle = (inside + outside) / 2;
        (basin_at(middle) == kNoBasin ? outside : inside) = middle;
      }
      dip[i] = {basin, origin + ray * inside};
      return;
    }
  }

 private:
  // Such a pixel is partly hidden, and a small error of calibration hides all of it.
  MENISCUS_HD bool borders_occluder(int x, int y, float depth) const {
    const float jump = greater(1.5F, 6 * depth / camera.fx);  // more than a steep wall's slope
    const auto in_front = [&](int column, int row) {
      return occlusion[clamped(row, 0, camera.height - 1) * camera.width +
                       clamped(column, 0, camera.width - 1)] < depth - jump;
    };
    return in_front(x - 1, y) || in_front(x + 1, y) || in_front(x, y - 1) || in_front(x, y + 1);
  }
};

/// A pixel and the level step that first covers it.
struct SteppedPixel {
  int pixel = 0;
  std::uint32_t step = 0;
};

struct StepOfPixel {
  Span<const RayDip> dip;
  Span<const StepRange> steps;
  float step_height;

  MENISCUS_HD bool operator()(int i, SteppedPixel& out) const {
    if (dip[i].basin == kNoBasin) return false;
    const StepRange range = steps[dip[i].basin];
    const int step = greater(floor_to_int((dip[i].point.z - range.bottom) / step_height), 0);
    out = {i, static_cast<std::uint32_t>(range.first + step)};
    return step < range.count;
  }
};

struct SplitSteppedPixels {
  Span<const SteppedPixel> both;
  Span<std::uint32_t> step;
  Span<int> pixel;

  MENISCUS_HD void operator()(int i) const {
    step[i] = both[i].step;
    pixel[i] = both[i].pixel;
  }
};

/// Adds one camera's pixels, sorted by step, to each step's evidence.
struct GatherEvidence {
  Span<const std::uint32_t> step;
  Span<const int> pixel;
  Span<const float> cover;
  float pixel_area;
  Span<float> evidence;
  Span<float> area;  ///< Of the pixels, wet or dry.

  MENISCUS_HD void operator()(int i) const {
    const auto mine = static_cast<std::uint32_t>(i);
    int first = 0;
    for (int last = step.size; first < last;) {
      const int middle = (first + last) / 2;
      if (step[middle] < mine) {
        first = middle + 1;
      } else {
        last = middle;
      }
    }
    float sum = 0;
    int k = first;
    for (; k < step.size && step[k] == mine; ++k) sum += 2 * cover[pixel[k]] - 1;
    evidence[i] += sum * pixel_area;
    area[i] += static_cast<float>(k - first) * pixel_area;
  }
};

/// Where a mask's outline passes next to a pixel, if that is near its pool's level.
struct FindContactPoint {
  Span<const int> pixel;
  Span<const RayDip> dip;
  Span<const float> cover;
  int width;
  float pixel_length;
  Span<const PoolSurface> surface;

  MENISCUS_HD bool operator()(int i, ContactPoint& contact) const {
    const int wet = pixel[i], x = wet % width;
    if (cover[wet] < 0.5F || x == 0 || x == width - 1 || wet < width || wet + width >= cover.size) {
      return false;
    }
    int dry = wet;
    for (const int next : {wet - 1, wet + 1, wet - width, wet + width}) {
      if (cover[next] < cover[dry]) dry = next;
    }
    if (cover[dry] >= 0.5F || dip[dry].basin == kNoBasin) return false;
    // A jump between the two is the edge of something in front, not of the liquid.
    const Vec3f step = dip[dry].point - dip[wet].point;
    if (norm(step) > 8 * pixel_length) return false;
    const PoolSurface& pool = surface[dip[wet].basin];
    contact = {dip[wet].point + step * ((cover[wet] - 0.5F) / (cover[wet] - cover[dry])),
               pixel_length, pool.pool};
    return std::abs(pool.depth_of(contact.position)) < kWidestSlosh;
  }
};

/// A dry pixel counts as surely wet only in a gap between wet ones. Elsewhere it is the level that
/// is wrong, as where liquid is still spreading.
struct SubmergePixels {
  Span<const int> pixel;
  Span<const RayDip> dip;
  Span<const PoolSurface> surface;
  Span<const float> cover;  ///< Empty if the camera has no usable mask.
  int width;
  Span<float> submersion;

  MENISCUS_HD void operator()(int i) const {
    const int index = pixel[i];
    const float depth = depth_at(index);
    const bool doubtful = depth >= kSurelyWet && cover.size > 0 && cover[index] < 0.5F;
    submersion[index] = doubtful && !is_in_gap(index) ? kSurelyWet / 2 : depth;
  }

 private:
  MENISCUS_HD float depth_at(int index) const {
    const RayDip here = dip[index];
    return here.basin == kNoBasin ? -kFar : surface[here.basin].depth_of(here.point);
  }

  MENISCUS_HD bool is_in_gap(int index) const {
    const auto between_wet = [&](int across, int down) {
      return meets_wet(index, across, down) && meets_wet(index, -across, -down);
    };
    return between_wet(1, 0) || between_wet(0, 1) || between_wet(1, 1) || between_wet(1, -1);
  }

  // Whether a line from a pixel meets liquid before it leaves the pool.
  MENISCUS_HD bool meets_wet(int from, int across, int down) const {
    int x = from % width, y = from / width;
    while (true) {
      x += across;
      y += down;
      if (x < 0 || x >= width || y < 0 || y * width >= cover.size) return false;
      if (cover[y * width + x] >= 0.5F) return true;
      if (depth_at(y * width + x) < 0) return false;
    }
  }
};

}  // namespace meniscus
