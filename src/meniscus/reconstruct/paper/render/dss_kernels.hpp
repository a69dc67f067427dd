#pragma once

#include "meniscus/reconstruct/paper/render/canvas_kernels.hpp"

namespace meniscus::paper {

/// Holds the pixels at (x, y) from its centre where xx·x² + xy·x·y + yy·y² is under 1.
struct Ellipse {
  float u = 0, v = 0, depth = 0;
  float xx = 0, xy = 0, yy = 0;

  MENISCUS_HD float level(float x, float y) const { return (xx * x + xy * y) * x + yy * y * y; }
};

struct ProjectDiscs {
  static constexpr float kReach = 5;  ///< In radii.
  /// In squared pixels. It keeps a disc that is seen edge on from vanishing.
  static constexpr float kLowPass = 0.25F;

  TargetView target;
  Span<const Vec3f> position, normal;
  float radius;
  Span<Ellipse> ellipse;
  Span<PixelBox> box, reach;

  MENISCUS_HD void operator()(int i) const {
    const Pinhole& camera = target.camera;
    const Vec3f p = camera.cam_from_world * position[i];
    box[i] = reach[i] = {};
    if (!(p.z > 2 * radius)) return;
    const float scale = radius / p.z, x = p.x / p.z, y = p.y / p.z;
    const float u = camera.fx * x + camera.cx, v = camera.fy * y + camera.cy;
    // The rows of the projection's Jacobian, less their parts along the normal.
    const Vec3f n = camera.cam_from_world.rotate(normal[i]);
    Vec3f across = Vec3f{1, 0, -x} * (camera.fx * scale);
    Vec3f down = Vec3f{0, 1, -y} * (camera.fy * scale);
    across -= n * dot(across, n);
    down -= n * dot(down, n);
    const float wide = squared_norm(across) + kLowPass, tall = squared_norm(down) + kLowPass;
    const float skew = dot(across, down), inverse = 1 / (wide * tall - skew * skew);

    const auto around = [&](float half_width, float half_height) {
      return target.pixels_between(u - half_width, v - half_height, u + half_width,
                                   v + half_height);
    };
    const PixelBox pixels = around(std::sqrt(wide), std::sqrt(tall));
    if (!target.may_show(pixels, p.z)) return;
    reach[i] = around(kReach * camera.fx * scale, kReach * camera.fx * scale);
    box[i] = pixels.within(reach[i]);
    ellipse[i] = {u, v, p.z, tall * inverse, -2 * skew * inverse, wide * inverse};
  }
};

/// The cover is the nearest disc's inverse depth, and the slope is g.
struct DrawDiscs {
  TargetView target;
  CanvasView canvas;
  Span<const Ellipse> ellipse;
  Span<const PixelBox> box;
  /// The SIMD path's note to itself: for each block, a bit for each row that has a wrong pixel.
  Span<std::uint8_t> wrong_rows;

  MENISCUS_HD void operator()(int index) const {
    const Span<const int> list = canvas.splats_in(index / kTilePixels);
    if (list.size == 0) return;
    const TilePixel pixel(target, index);
    const int at = pixel.y * target.pitch + pixel.x;
    float nearest = 0;
    for (int k = 0; k < list.size; ++k) {
      if (!box[list[k]].holds(pixel.x, pixel.y)) continue;
      const Ellipse& disc = ellipse[list[k]];
      const float level =
          disc.level(static_cast<float>(pixel.x) - disc.u, static_cast<float>(pixel.y) - disc.v);
      if (level < 1 && disc.depth < target.depth[at]) nearest = greater(nearest, 1 / disc.depth);
    }
    canvas.cover[at] = nearest;
    canvas.slope[at] = (nearest > 0 ? 1.0F : 0.0F) - target.mask[at];
  }
  /// Draws, whole, the tiles whose first pixel is in the range.
  void run_avx2(int begin, int end) const;
};

struct PullDiscs {
  /// In squared pixels. It bounds the pull of a pixel that the point lies on.
  static constexpr float kSoftening = 0.25F;

  TargetView target;
  CanvasView canvas;
  Span<const Ellipse> ellipse;
  Span<const PixelBox> box, reach;
  Span<const std::uint8_t> wrong_rows;
  float radius;
  Span<Vec3f> gradient;

  MENISCUS_HD void operator()(int i) const {
    if (box[i].empty()) return;
    const Ellipse disc = ellipse[i];
    bool visible = false;
    float sum_x = 0, sum_y = 0;
    for (int y = reach[i].top; y < reach[i].bottom; ++y) {
      for (int x = reach[i].left; x < reach[i].right; ++x) {
        const int at = y * target.pitch + x;
        if (!(disc.depth < target.depth[at])) continue;
        const float dx = static_cast<float>(x) - disc.u, dy = static_cast<float>(y) - disc.v;
        const float squared = dx * dx + dy * dy;
        const bool inside = disc.level(dx, dy) < 1;
        if (inside && canvas.cover[at] <= visible_cover(disc)) visible = true;
        if (inside || (canvas.slope[at] < 0 && squared < squared_reach(disc))) {
          sum_x += canvas.slope[at] * dx / (squared + kSoftening);
          sum_y += canvas.slope[at] * dy / (squared + kSoftening);
        }
      }
    }
    if (visible) finish(i, sum_x, sum_y);
  }
  void run_avx2(int begin, int end) const;

  MENISCUS_HD float pixel_radius(const Ellipse& disc) const {
    return target.camera.fx * radius / disc.depth;
  }
  MENISCUS_HD float squared_reach(const Ellipse& disc) const {
    const float pixels = ProjectDiscs::kReach * pixel_radius(disc);
    return pixels * pixels;
  }
  /// A disc is visible where no other is more than a radius in front of it.
  MENISCUS_HD float visible_cover(const Ellipse& disc) const { return 1 / (disc.depth - radius); }
  MENISCUS_HD void finish(int i, float sum_x, float sum_y) const {
    gradient[i] +=
        target.camera.cam_from_world.rotate_back({sum_x, sum_y, 0}) / pixel_radius(ellipse[i]);
  }
};

}  // namespace meniscus::paper
