#pragma once

#include <cstdint>

#include "meniscus/core/limits.hpp"
#include "meniscus/reconstruct/meniscus/masks/drawing_kernels.hpp"
#include "meniscus/reconstruct/meniscus/pools/basin_kernels.hpp"
#include "meniscus/reconstruct/meniscus/pools/level_fit.hpp"

namespace meniscus::inline tracking {

/// Where a basin's level steps lie among those of all basins.
struct StepRange {
  int first = 0, count = 0;
  float bottom = 0;
  Vec3f floor_middle;
};

/// How far the level that a ray gives would rise with each error, in h. It is a sum over rays.
struct RaySlopes {
  float rays = 0, steep_rays = 0;
  Vec3f by_shift;      ///< If the ray lay 1h further along each upright axis.
  float by_pixel = 0;  ///< If the outline lay one pixel of the mask further out.
  float by_focal = 0;  ///< If the picture were twice as large.
  float by_size = 0;   ///< If the vessel were twice as large, about the middle of its floor.
  float by_rounding = 0, steep_by_rounding = 0;  ///< If the pool's edge had 1h less radius.

  MENISCUS_HD RaySlopes operator+(const RaySlopes& other) const {
    return {rays + other.rays,
            steep_rays + other.steep_rays,
            by_shift + other.by_shift,
            by_pixel + other.by_pixel,
            by_focal + other.by_focal,
            by_size + other.by_size,
            by_rounding + other.by_rounding,
            steep_by_rounding + other.steep_by_rounding};
  }
};

/// The lowest place at which a pixel's ray is in a basin. A pool covers the pixel just if its level
/// is higher, so one number a pixel renders every level at once.
struct RayDip {
  int camera = 0;
  Vec3f at;
  std::uint32_t step = 0;  ///< The first that covers it.
  RaySlopes slopes;
};

/// The depth of one container in each pixel of a box.
struct TraceContainer {
  Pinhole camera;
  PixelBox box;
  SolidView solid;  ///< Empty if it is see-through.
  Span<float> depth;

  MENISCUS_HD void operator()(int i) const {
    depth[i] = solid.trace(camera.centre(), camera.ray(static_cast<float>(box.column(i)),
                                                       static_cast<float>(box.row(i))));
  }
};

/// For a Compactor over the pixels of a box.
struct FindRayDip {
  Pinhole camera;
  int camera_index;
  float shrinking;  ///< The mask's own pixels along one of the camera's.
  PixelBox box;
  Span<const float> container_depth;
  BasinView basins;
  Span<const int> wide_label;
  Vec3f low, high;  ///< Around all basins.
  Span<const StepRange> steps;
  bool at_near_wall;  ///< To find where the ray enters a basin instead.

  MENISCUS_HD bool operator()(int i, RayDip& dip) const {
    const int x = box.column(i), y = box.row(i);
    const Vec3f pixel = Vec3i{x, y, 0}.as<float>();
    const Vec3f origin = basins.upright_from_world * camera.centre();
    const Vec3f ray = basins.upright_from_world.rotate(camera.ray(pixel.x, pixel.y));
    float first = 0, last = container_depth[i];
    if (!clip_to_box(origin, ray, low, high, first, last) || borders_rim(x, y)) return false;

    const auto basin_at = [&](float t) {
      const Vec3f p = origin + ray * t;
      const bool is_free = t == container_depth[i] || basins.solid.distance(p) > 0;
      return is_free ? basins.basin_at(p) : kNoBasin;
    };
    // From the ray's low end, in half cells, and then by bisection.
    const bool backwards = ray.z < 0 && !at_near_wall;
    const float stride = 0.5F * basins.cell / norm(ray) * (backwards ? -1.0F : 1.0F);
    const int strides = static_cast<int>((last - first) / std::abs(stride));
    const float start = backwards ? last : first;
    const Vec3f start_cell = (origin + ray * start - basins.corner) * (1 / basins.cell);
    const Vec3f cells_a_stride = ray * (stride / basins.cell);
    for (int k = 0; k <= strides; ++k) {
      if (!may_be_in_basin(start_cell + cells_a_stride * static_cast<float>(k))) continue;
      float inside = start + stride * static_cast<float>(k);
      const int basin = basin_at(inside);
      if (basin == kNoBasin) continue;
      float outside = inside - stride;
      // Where a wall ends the basin, its distance alone tells, which is several times as quick.
      const auto is_solid = [&](float t) { return basins.solid.distance(origin + ray * t) <= 0; };
      const bool is_at_wall = k > 0 && is_solid(outside);
      for (int halving = 0; k > 0 && halving < 4; ++halving) {
        const float middle = (inside + outside) / 2;
        ((is_at_wall ? is_solid(middle) : basin_at(middle) == kNoBasin) ? outside : inside) =
            middle;
      }
      const StepRange range = steps[basin];
      const float height = origin.z + ray.z * inside - range.bottom;
      const int step = greater(floor_to_int(height / kLevelStep), 0);
      dip = {camera_index,
             {pixel.x, pixel.y, inside},
             static_cast<std::uint32_t>(range.first + step),
             slopes_at(origin, ray, inside, range.floor_middle)};
      return step < range.count;
    }
    return false;
  }

 private:
  // A jump in depth of more than this many h, and pixel widths, is no steep wall.
  static constexpr float kLeastJump = 1.5F, kLeastJumpInPixels = 6;

  static constexpr float kGrazing = 0.1F;  // the sine of the least angle between a ray and a wall
  static constexpr float kSteep = 1.25F;   // the tangent of 51°

  // `at` is in cells.
  MENISCUS_HD bool may_be_in_basin(Vec3f at) const {
    const Vec3i size = basins.size, cell = at.as<int>();
    return cell.x >= 0 && cell.y >= 0 && cell.z >= 0 && cell.x < size.x && cell.y < size.y &&
           cell.z < size.z && wide_label[(cell.z * size.y + cell.y) * size.x + cell.x] != kNoBasin;
  }

  // A ray r that meets a wall of normal n, and is shifted by d, meets it (z − r_z·n/(n·r))·d
  // higher.
  MENISCUS_HD RaySlopes slopes_at(Vec3f origin, Vec3f ray, float depth, Vec3f floor_middle) const {
    const Vec3f p = origin + ray * depth, along = normalized(ray);
    const Vec3f normal = basins.solid.probe(p).normal;
    const float facing = dot(normal, along);
    const Vec3f by_shift =
        Vec3f{0, 0, 1} -
        normal * (along.z / (facing < 0 ? lesser(facing, -kGrazing) : greater(facing, kGrazing)));
    const Vec3f axis = basins.upright_from_world.rotate(camera.ray(camera.cx, camera.cy));
    // A ray that comes down at the angle θ, seen along an upright wall, touches an edge of radius ρ
    // and meets the wall ρ·(1 + tan θ − sec θ) under the level.
    const float tangent = std::sqrt(by_shift.x * by_shift.x + by_shift.y * by_shift.y);
    const float by_rounding = 1 + tangent - std::sqrt(1 + tangent * tangent);
    const float steep = tangent > kSteep ? 1 : 0;
    return {1,
            steep,
            by_shift,
            norm(by_shift) * depth / (camera.fx * shrinking),
            dot(by_shift, ray - axis) * depth,
            dot(by_shift, p - floor_middle),
            by_rounding,
            by_rounding * steep};
  }

  // Such a pixel is partly hidden, and a small error of calibration hides all of it.
  MENISCUS_HD bool borders_rim(int x, int y) const {
    const float depth = container_depth[box.index(x, y)];
    const float jump = greater(kLeastJump, kLeastJumpInPixels * depth / camera.fx);
    const auto in_front = [&](int column, int row) {
      return box.holds(column, row) && container_depth[box.index(column, row)] < depth - jump;
    };
    return in_front(x - 1, y) || in_front(x + 1, y) || in_front(x, y - 1) || in_front(x, y + 1);
  }
};

struct KeyDips {
  Span<const RayDip> dips;
  Span<std::uint32_t> step;
  Span<int> order;

  MENISCUS_HD void operator()(int i) const {
    step[i] = dips[i].step;
    order[i] = i;
  }
};

/// Which containers' pools may cover each pixel of the masks' windows, as a bit for each. Where one
/// glass stands behind another, a wet pixel that the other's pool may cover says nothing.
struct Claims {
  static_assert(limits::kContainers <= 8);
  Span<std::uint8_t> by_pixel;  ///< Empty if there is no other container.
  std::uint8_t own = 0;

  MENISCUS_HD bool is_by_another(int pixel) const {
    return by_pixel.size > 0 && (by_pixel[pixel] & ~own) != 0;
  }
};

/// What every frame needs of a dip. These are in the order of their steps.
struct DipPixel {
  /// In h: a mesh's depth and that of its distance field differ by less.
  static constexpr float kDepthTolerance = 1;
  std::uint16_t x = 0, y = 0;
  std::uint16_t camera = 0;
  bool is_steep = false;
  float depth = 0;

  /// The mask that shows it; none if it is hidden, or its camera has no mask.
  MENISCUS_HD const MaskView* view_among(const MaskViews& masks) const {
    for (int v = lesser<int>(camera, masks.each.size - 1); v >= 0; --v) {
      const MaskView& view = masks.each[v];
      if (view.camera_index != camera) continue;
      const float nearest = depth - kDepthTolerance;
      return nearest > 0 && nearest < view.occlusion[y * view.camera.width + x] ? &view : nullptr;
    }
    return nullptr;
  }
};

/// Sums the slopes of a step's dips, and keeps their pixels.
struct GatherDips {
  Span<const int> step_start, order;
  Span<const RayDip> dips;
  Span<DipPixel> pixels;
  Span<RaySlopes> by_step;

  MENISCUS_HD void operator()(int step) const {
    RaySlopes sum;
    for (int k = step_start[step]; k < step_start[step + 1]; ++k) {
      const RayDip& dip = dips[order[k]];
      sum = sum + dip.slopes;
      pixels[k] = {static_cast<std::uint16_t>(dip.at.x), static_cast<std::uint16_t>(dip.at.y),
                   static_cast<std::uint16_t>(dip.camera), dip.slopes.steep_rays > 0, dip.at.z};
    }
    by_step[step] = sum;
  }
};

/// A container has one dip a pixel at most, so no two steps write to one place.
struct ClaimPixels {
  Span<const int> step_start;
  Span<const DipPixel> pixels;
  MaskViews masks;
  Span<const char> may_cover;  ///< By step.
  Claims claims;

  MENISCUS_HD void operator()(int step) const {
    for (int k = step_start[step]; k < step_start[step + 1]; ++k) {
      const DipPixel dip = pixels[k];
      const MaskView* view = dip.view_among(masks);
      if (view == nullptr || !view->window.holds(dip.x, dip.y)) continue;
      std::uint8_t& bits = claims.by_pixel[view->first_pixel + view->window.index(dip.x, dip.y)];
      bits = may_cover[step] != 0 ? bits | claims.own : bits & ~claims.own;
    }
  }
};

/// What the pixels of one step say.
struct ReadDips {
  static constexpr float kSharpening = 3;  ///< Undoes the blur, which would look like waves.
  Span<const int> step_start;
  Span<const DipPixel> pixels;
  MaskViews masks;
  Claims claims;
  Span<StepEvidence> by_step;

  MENISCUS_HD void operator()(int step) const {
    StepEvidence sum;
    for (int k = step_start[step], last = step_start[step + 1]; k < last; ++k) {
      const DipPixel dip = pixels[k];
      const MaskView* view = dip.view_among(masks);
      if (view == nullptr) continue;
      const float area = view->pixel_size * view->pixel_size;
      Pixels said{area, 0};
      if (view->window.holds(dip.x, dip.y)) {
        const int index = view->window.index(dip.x, dip.y);
        const float wet = clamped((view->cover[index] - 0.5F) * kSharpening + 0.5F, 0.0F, 1.0F);
        said = claims.is_by_another(view->first_pixel + index) ? Pixels{area * (1 - wet), 0}
                                                               : Pixels{area, area * wet};
      }
      sum = sum + StepEvidence{said, dip.is_steep ? said : Pixels{}};
    }
    by_step[step] = sum;
  }
};

}  // namespace meniscus::inline tracking
