#pragma once

#include <vector>

#include "meniscus/fluid/solid.hpp"
#include "meniscus/render/pinhole.hpp"
#include "meniscus/render/pixel_box.hpp"

namespace meniscus::inline tracking {

/// A dry gap up to this wide, in h, with liquid on both sides may be a highlight or a tool.
constexpr float kWidestFalseGap = 2.5F;

/// One camera's mask at the working resolution. Places in an image are (u, v, depth).
struct MaskView {
  Pinhole camera;
  int camera_index = 0;
  float pixel_size = 0;         ///< In h, where the liquid is expected.
  PixelBox window;              ///< Around the liquid, with a margin. All else is dry.
  int first_pixel = 0;          ///< Where the window starts among those of all cameras.
  Span<const float> cover;      ///< The share of liquid in each pixel of the window.
  Span<const float> occlusion;  ///< For the whole image, as OccluderView::depth.
  float wet_pixels = 0;
  float shrinking = 1;  ///< The mask's own pixels along one of these.

  MENISCUS_HD bool in_image(int x, int y) const {
    return x >= 0 && y >= 0 && x < camera.width && y < camera.height;
  }
  MENISCUS_HD float cover_at(int x, int y) const {
    return window.holds(x, y) ? cover[window.index(x, y)] : 0;
  }
  /// Bilinear.
  MENISCUS_HD float cover_at(Vec3f at) const {
    const int x = floor_to_int(at.x), y = floor_to_int(at.y);
    const float across = at.x - static_cast<float>(x), down = at.y - static_cast<float>(y);
    return (cover_at(x, y) * (1 - across) + cover_at(x + 1, y) * across) * (1 - down) +
           (cover_at(x, y + 1) * (1 - across) + cover_at(x + 1, y + 1) * across) * down;
  }
  MENISCUS_HD bool is_wet(int x, int y) const { return cover_at(x, y) >= 0.5F; }
  MENISCUS_HD bool is_wet(Vec3f at) const { return is_wet(nearest(at.x), nearest(at.y)); }

  /// 0 outside the image.
  MENISCUS_HD float occlusion_at(Vec3f at) const {
    const int x = nearest(at.x), y = nearest(at.y);
    return in_image(x, y) ? occlusion[y * camera.width + x] : 0;
  }
  /// Whether liquid at a place would be in the mask.
  MENISCUS_HD bool shows(Vec3f at) const { return at.z > 0 && at.z < occlusion_at(at); }
  /// The pixels that one h spans at a depth.
  MENISCUS_HD float scale_at(float depth) const { return camera.fx / depth; }

  /// Whether the camera sees no liquid at a point, nor at four places `tolerance` away from it.
  MENISCUS_HD bool sees_empty(Vec3f point, float tolerance) const {
    const Vec3f at = camera.project(point);
    const auto empty = [&](Vec3f place) { return !is_wet(place) && shows(place); };
    if (!empty(at)) return false;
    const float reach = tolerance * scale_at(at.z);
    return empty(at + Vec3f{reach, 0, 0}) && empty(at - Vec3f{reach, 0, 0}) &&
           empty(at + Vec3f{0, reach, 0}) && empty(at - Vec3f{0, reach, 0});
  }

  /// The steps from a place to the first pixel that is liquid, or `limit` if there is none nearer.
  MENISCUS_HD int steps_to_liquid(Vec3f from, Vec3f step, int limit) const {
    int steps = 1;
    while (steps < limit && !is_wet(from + step * static_cast<float>(steps))) ++steps;
    return steps;
  }
  MENISCUS_HD int false_gap_pixels() const {
    return floor_to_int(kWidestFalseGap / pixel_size) + 2;
  }

  /// Whether a dry place is in a narrow gap, along a row or a column.
  MENISCUS_HD bool is_in_gap(Vec3f at) const {
    const int limit = false_gap_pixels();
    const auto is_narrow = [&](Vec3f step) {
      return steps_to_liquid(at, step, limit) + steps_to_liquid(at, -step, limit) <= limit;
    };
    return is_narrow({1, 0, 0}) || is_narrow({0, 1, 0});
  }

  MENISCUS_HD static int nearest(float coordinate) { return floor_to_int(coordinate + 0.5F); }
};

/// The masks that are believed in this frame. Their windows' pixels are numbered in one run, so
/// that one launch serves all cameras.
struct MaskViews {
  struct Pixel {
    int view, x, y;
    MENISCUS_HD Vec3f place() const { return Vec3i{x, y, 0}.as<float>(); }
  };

  Span<const MaskView> each;
  int pixel_count = 0;

  MENISCUS_HD Pixel pixel(int index) const {
    int view = each.size - 1;
    while (each[view].first_pixel > index) --view;
    const int own = index - each[view].first_pixel;
    return {view, each[view].window.column(own), each[view].window.row(own)};
  }

  MENISCUS_HD bool any_sees_empty(Vec3f point, float tolerance) const {
    for (int c = 0; c < each.size; ++c) {
      if (each[c].sees_empty(point, tolerance)) return true;
    }
    return false;
  }
  /// The same, but narrow gaps in a mask are not believed.
  MENISCUS_HD bool any_rules_out(Vec3f point, float tolerance) const {
    for (int c = 0; c < each.size; ++c) {
      const MaskView& view = each[c];
      if (view.sees_empty(point, tolerance) && !view.is_in_gap(view.camera.project(point))) {
        return true;
      }
    }
    return false;
  }
  MENISCUS_HD bool any_faces(Vec3f point) const {
    for (int c = 0; c < each.size; ++c) {
      const Vec3f at = each[c].camera.project(point);
      if (at.z > 0 && each[c].occlusion_at(at) > 0) return true;
    }
    return false;
  }
};

struct OutlinePoint;

/// The views for kernels, and a copy whose cameras and windows the host may read.
struct Masks {
  MaskViews views;
  std::vector<MaskView> on_host;
  Span<const OutlinePoint> outline;
  bool has_skipped = false;  ///< A mask was noise, or none that was given is believed.

  bool empty() const { return on_host.empty(); }
};

}  // namespace meniscus::inline tracking
