#pragma once

#include "meniscus/fluid/solid.hpp"
#include "meniscus/render/pinhole.hpp"

namespace meniscus {

/// A tangent to a mask's outline. At a pixel it gives the distance from the plane through the
/// camera and that line, for a depth of 1; it is positive towards the liquid.
struct EdgeLine {
  float du = 0, dv = 0, offset = 0;

  MENISCUS_HD float at(float u, float v) const { return du * u + dv * v + offset; }
  MENISCUS_HD float slope() const { return std::sqrt(du * du + dv * dv); }
};

/// A pixel whose ray dips further than this under a pool's level is explained by the pool.
constexpr float kSubmerged = 0.15F;

/// A dry pixel that dips this deep is a highlight or something in the way, not a hole in the pool.
constexpr float kSurelyWet = 1;

/// One camera's frame at the working resolution.
struct SightView {
  Pinhole camera;
  Span<const float> cover;       ///< The share of a pixel that is liquid.
  Span<const float> occlusion;   ///< As OccluderView::depth.
  Span<const float> submersion;  ///< How far a pixel's ray dips under a pool's level.
  Span<const EdgeLine> edge;     ///< The nearest part of the outline, for open pixels only.

  /// The index of the nearest pixel, or −1 outside the image.
  MENISCUS_HD int pixel(float u, float v) const {
    const int x = floor_to_int(u + 0.5F), y = floor_to_int(v + 0.5F);
    return x < 0 || y < 0 || x >= camera.width || y >= camera.height ? -1 : y * camera.width + x;
  }
  /// Liquid that no pool explains.
  MENISCUS_HD bool open(int index) const {
    return index >= 0 && cover[index] >= 0.5F && submersion[index] < kSubmerged;
  }
  /// The pixel that shows a projected point, or −1 if the point is hidden or out of the image.
  MENISCUS_HD int showing(Vec3f projected) const {
    const int index = projected.z > 0 ? pixel(projected.x, projected.y) : -1;
    return index >= 0 && projected.z < occlusion[index] ? index : -1;
  }

  /// The distance from an open place to the outline, for a depth of 1.
  MENISCUS_HD float clearance(float u, float v) const {
    float least = kFar;
    for (int corner = 0; corner < 4; ++corner) {
      const int index =
          pixel(u + ((corner & 1) != 0 ? 0.5F : -0.5F), v + ((corner & 2) != 0 ? 0.5F : -0.5F));
      if (open(index)) least = lesser(least, edge[index].at(u, v));
    }
    return least;
  }

  /// Whether the camera sees no liquid at a point, nor at four places `tolerance` away from it.
  MENISCUS_HD bool sees_empty(Vec3f point, float tolerance) const {
    const Vec3f at = camera.project(point);
    const auto empty = [&](float across, float down) {
      const int index = showing({at.x + across, at.y + down, at.z});
      return index >= 0 && cover[index] < 0.5F && submersion[index] < kSurelyWet;
    };
    if (!empty(0, 0)) return false;
    const float du = tolerance * camera.fx / at.z, dv = tolerance * camera.fy / at.z;
    return empty(du, 0) && empty(-du, 0) && empty(0, dv) && empty(0, -dv);
  }
};

/// The cameras that have a usable mask in this frame.
struct Witnesses {
  Span<const SightView> views;

  MENISCUS_HD bool any_sees_empty(Vec3f point, float tolerance) const {
    for (int c = 0; c < views.size; ++c) {
      if (views[c].sees_empty(point, tolerance)) return true;
    }
    return false;
  }
  /// Whether liquid at a point would show in some mask apart from the pools.
  MENISCUS_HD bool any_would_notice(Vec3f point) const {
    for (int c = 0; c < views.size; ++c) {
      const int index = views[c].showing(views[c].camera.project(point));
      if (index >= 0 && views[c].submersion[index] < kSubmerged) return true;
    }
    return false;
  }
  MENISCUS_HD bool any_faces(Vec3f point) const {
    for (int c = 0; c < views.size; ++c) {
      const Vec3f at = views[c].camera.project(point);
      if (at.z > 0 && views[c].pixel(at.x, at.y) >= 0) return true;
    }
    return false;
  }
};

}  // namespace meniscus
