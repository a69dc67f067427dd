#pragma once

#include "meniscus/reconstruct/meniscus/masks/mask_view.hpp"

namespace meniscus::inline tracking {

/// A point on a mask's outline, to a fraction of a pixel.
struct OutlinePoint {
  int view = 0;
  Vec3f at;       ///< Its z is 0.
  Vec3f outward;  ///< The unit normal in the image.

  /// The unit normal of the plane through the camera and the outline's tangent, in the world.
  MENISCUS_HD Vec3f plane_normal(const Pinhole& camera) const {
    return normalized(
        camera.cam_from_world.rotate_back({outward.x * camera.fx, outward.y * camera.fy,
                                           dot(outward, Vec3f{camera.cx, camera.cy, 0} - at)}));
  }
};

/// For a Compactor over the windows' pixels: gives one point for each row or column that the
/// outline crosses, whichever it crosses more squarely.
struct FindOutlinePoint {
  MaskViews masks;

  MENISCUS_HD bool operator()(int i, OutlinePoint& point) const {
    const MaskViews::Pixel pixel = masks.pixel(i);
    const MaskView& view = masks.each[pixel.view];
    const int x = pixel.x, y = pixel.y;
    const float here = view.cover_at(x, y);
    if (here < 0.5F || here == 1) return false;
    if (!view.in_image(x - 1, y - 1) || !view.in_image(x + 1, y + 1)) return false;
    const auto slope = [&](int dx, int dy) {  // Sobel's
      const auto across = [&](int side) {
        return view.cover_at(x - dx + side * dy, y - dy + side * dx) -
               view.cover_at(x + dx + side * dy, y + dy + side * dx);
      };
      return across(-1) + 2 * across(0) + across(1);
    };
    const Vec3f outward = normalized(Vec3f{slope(1, 0), slope(0, 1), 0});
    const bool along_row = std::abs(outward.x) >= std::abs(outward.y);
    const int sign = (along_row ? outward.x : outward.y) > 0 ? 1 : -1;
    const Vec3i step = along_row ? Vec3i{sign, 0, 0} : Vec3i{0, sign, 0};
    const float next = view.cover_at(x + step.x, y + step.y);
    if (next >= 0.5F || outward == Vec3f{}) return false;
    point = {pixel.view, pixel.place() + step.as<float>() * ((here - 0.5F) / (here - next)),
             outward};
    return true;
  }
};

}  // namespace meniscus::inline tracking
