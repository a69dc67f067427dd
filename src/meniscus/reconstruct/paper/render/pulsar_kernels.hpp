#pragma once

#include "meniscus/reconstruct/paper/render/canvas_kernels.hpp"

namespace meniscus::paper {

struct Sphere {
  Vec3f centre;      ///< In the camera's frame.
  float weight = 0;  ///< exp(z/γ)
};

struct SphereSet {
  Span<const Sphere> sphere;
  Span<const PixelBox> box;
  float radius = 0, far = 0, blending = 0;
};

struct ProjectSpheres {
  TargetView target;
  Span<const Vec3f> position;
  float radius, far, blending;
  Span<Sphere> sphere;
  Span<PixelBox> box;

  MENISCUS_HD void operator()(int i) const {
    const Pinhole& camera = target.camera;
    const Vec3f p = camera.cam_from_world * position[i];
    box[i] = {};
    if (!(p.z > 2 * radius)) return;
    // The planes through the camera that touch the sphere.
    const float depth_term = p.z * p.z - radius * radius, scale = 1 / depth_term;
    const float u = camera.fx * p.x * p.z * scale + camera.cx;
    const float v = camera.fy * p.y * p.z * scale + camera.cy;
    const float across = camera.fx * radius * std::sqrt(p.x * p.x + depth_term) * scale;
    const float down = camera.fy * radius * std::sqrt(p.y * p.y + depth_term) * scale;
    const PixelBox pixels = target.pixels_between(u - across, v - down, u + across, v + down);
    if (!target.may_show(pixels, p.z)) return;
    box[i] = pixels;
    sphere[i] = {p, std::exp(greater(1 - p.z / far, 0.0F) / blending)};
  }
};

/// The ray through a pixel in the camera's frame, scaled to a depth of 1.
MENISCUS_HD inline Vec3f camera_ray(const Pinhole& camera, int x, int y) {
  return {(static_cast<float>(x) - camera.cx) * (1 / camera.fx),
          (static_cast<float>(y) - camera.cy) * (1 / camera.fy), 1};
}

/// In the summed weight w, a pixel's loss is (1 for liquid, otherwise w)/(a·w + b), with
/// a = 1 + I + εₛ and b = I + εₛ.
MENISCUS_HD inline float loss_denominator(float observed, float weight, float epsilon) {
  return (observed + epsilon + 1) * weight + (observed + epsilon);
}

struct DrawSpheres {
  TargetView target;
  CanvasView canvas;
  SphereSet spheres;
  float loss_epsilon;

  MENISCUS_HD void operator()(int index) const {
    const Span<const int> list = canvas.splats_in(index / kTilePixels);
    if (list.size == 0) return;
    const TilePixel pixel(target, index);
    const int at = pixel.y * target.pitch + pixel.x;
    const Vec3f ray = camera_ray(target.camera, pixel.x, pixel.y);
    float sum = 0;
    for (int k = 0; k < list.size; ++k) {
      if (!spheres.box[list[k]].holds(pixel.x, pixel.y)) continue;
      const Sphere sphere = spheres.sphere[list[k]];
      if (!(sphere.centre.z < target.depth[at])) continue;
      const float miss =
          std::sqrt(squared_norm(cross(sphere.centre, ray)) * target.squared_cosine[at]);
      sum += greater(1 - miss * (1 / spheres.radius), 0.0F) * sphere.weight;
    }
    const float observed = target.mask[at];
    const float denominator = loss_denominator(observed, sum, loss_epsilon);
    canvas.cover[at] = sum;
    canvas.slope[at] =
        (loss_epsilon - observed * (2 + 2 * loss_epsilon)) / (denominator * denominator);
  }
  /// Draws, whole, the tiles whose first pixel is in the range.
  void run_avx2(int begin, int end) const;
};

struct PullSpheres {
  struct Sums {
    Vec3f outward;        ///< Σ slope·∂(the ray's distance)/∂centre
    float closeness = 0;  ///< Σ slope·closeness
    int pixels = 0;
  };

  TargetView target;
  CanvasView canvas;
  SphereSet spheres;
  Span<Vec3f> gradient;

  MENISCUS_HD void operator()(int i) const {
    const PixelBox box = spheres.box[i];
    Sums sums;
    for (int y = box.top; y < box.bottom; ++y) {
      for (int x = box.left; x < box.right; ++x) {
        const int at = y * target.pitch + x;
        const Vec3f centre = spheres.sphere[i].centre, ray = camera_ray(target.camera, x, y);
        const Vec3f moment = cross(centre, ray);
        const float miss = std::sqrt(squared_norm(moment) * target.squared_cosine[at]);
        const float closeness = 1 - miss * (1 / spheres.radius);
        if (!(closeness > 0 && centre.z < target.depth[at])) continue;
        sums.outward += cross(ray, moment) *
                        (canvas.slope[at] * target.squared_cosine[at] / greater(miss, 1e-6F));
        sums.closeness += canvas.slope[at] * closeness;
        ++sums.pixels;
      }
    }
    finish(i, sums);
  }
  void run_avx2(int begin, int end) const;

  MENISCUS_HD void finish(int i, const Sums& sums) const {
    if (sums.pixels == 0) return;
    const Sphere sphere = spheres.sphere[i];
    Vec3f total = sums.outward * (-1 / spheres.radius);
    if (sphere.centre.z < spheres.far) total.z -= sums.closeness / (spheres.far * spheres.blending);
    gradient[i] += target.camera.cam_from_world.rotate_back(total) *
                   (sphere.weight / static_cast<float>(sums.pixels));
  }
};

/// The loss of one row of one tile.
struct SumRowLoss {
  TargetView target;
  CanvasView canvas;
  float loss_epsilon;
  Span<float> loss;

  MENISCUS_HD void operator()(int row) const {
    const TilePixel first(target, row * kTileSide);
    const bool drawn = canvas.splats_in(first.tile).size > 0;
    float sum = 0;
    for (int k = 0; k < kTileSide; ++k) {
      const int at = first.y * target.pitch + first.x + k;
      const float observed = target.mask[at], weight = drawn ? canvas.cover[at] : 0;
      sum += (observed > 0 ? 1 : weight) / loss_denominator(observed, weight, loss_epsilon);
    }
    loss[row] = sum;
  }
};

}  // namespace meniscus::paper
