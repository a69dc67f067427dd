#pragma once

// Chords across a mask, as in the stroke width transform of Epshtein, Ofek and Wexler (2010), and
// their depths from a second camera.

#include "meniscus/reconstruct/meniscus/masks/drawing_kernels.hpp"
#include "meniscus/reconstruct/meniscus/masks/outline.hpp"

namespace meniscus::inline tracking {

/// A line across liquid that the particles do not explain, between two edges that face each other.
struct Chord {
  OutlinePoint middle;     ///< Its `outward` is the chord's direction.
  float radius = 0;        ///< Half its length, for a depth of 1.
  float nearest_edge = 0;  ///< The depth of what is just beyond its ends.
  float depth = 0;         ///< 0 until it is triangulated.
  float depth_error = 0;   ///< For a shift of one pixel in the other view.
};

/// For a Compactor over outline points.
struct FindChord {
  MaskViews masks;
  Drawing drawing;
  Span<const OutlinePoint> outline;

  MENISCUS_HD bool operator()(int i, Chord& chord) const {
    const OutlinePoint& start = outline[i];
    if (start.outward.x < 0) return false;  // each chord is found from its right end
    const MaskView& view = masks.each[start.view];
    const float reach = kExplainedWithin / view.pixel_size;
    if (drawing.covers(start.view, start.at - start.outward * (reach / 2), reach)) return false;

    const float length = length_inside(view, start);
    if (length * view.pixel_size < 2 * kThinnest) return false;
    const Vec3f end = start.at - start.outward * length, middle = (start.at + end) / 2;
    const auto fall = [&](Vec3f step) {
      return view.cover_at(end - step) - view.cover_at(end + step);
    };
    const Vec3f far_outward = normalized(Vec3f{fall({1, 0, 0}), fall({0, 1, 0}), 0});
    if (dot(far_outward, start.outward) > -kFacing) return false;
    for (const float share : {0.25F, 0.5F, 0.75F}) {
      if (drawing.covers(start.view, start.at + (end - start.at) * share, reach)) return false;
    }

    // Along a stream, its two ends face each other too.
    const Vec3f aside = Vec3f{-start.outward.y, start.outward.x, 0} * (length / 4);
    if (!view.is_wet(middle + aside) && !view.is_wet(middle - aside)) return false;

    const OutlinePoint far_edge{start.view, end, far_outward};
    const Vec3f beyond = start.outward * kBeyondEdge;
    const Vec3f direction = normalized(start.outward - far_outward);
    const Vec3f near_normal = OutlinePoint{0, start.at, direction}.plane_normal(view.camera);
    chord = {{start.view, middle, direction},
             std::abs(dot(near_normal, view.camera.ray(middle.x, middle.y))),
             lesser(view.occlusion_at(start.at + beyond), view.occlusion_at(far_edge.at - beyond))};
    return true;
  }

 private:
  static constexpr float kExplainedWithin = 0.6F;           // in h of a particle
  static constexpr float kThinnest = 0.1F, kThickest = 12;  // radii, in h
  static constexpr float kFacing = 0.85F;                   // the cosine of 32°
  static constexpr float kBeyondEdge = 1.5F;                // in pixels: past the blur

  // 0 if the liquid is too wide.
  MENISCUS_HD static float length_inside(const MaskView& view, const OutlinePoint& start) {
    float before = view.cover_at(start.at - start.outward);
    const int most = before < 0.5F ? 0 : floor_to_int(2 * kThickest / view.pixel_size);
    for (int step = 2; step < most; ++step) {
      const float cover = view.cover_at(start.at - start.outward * static_cast<float>(step));
      if (cover < 0.5F) return static_cast<float>(step) - (0.5F - cover) / (before - cover);
      before = cover;
    }
    return 0;
  }
};

/// Finds the chord in another view that shows the same liquid at the same width.
struct TriangulateChord {
  MaskViews masks;
  Span<const Chord> chords;
  Span<Chord> placed;

  MENISCUS_HD void operator()(int i) const {
    Chord chord = chords[i];
    const MaskView& view = masks.each[chord.middle.view];
    const Vec3f origin = view.camera.centre();
    const Vec3f ray = view.camera.ray(chord.middle.at.x, chord.middle.at.y);
    float least = kWidthTolerance;
    for (int j = 0; j < chords.size; ++j) {
      const Chord& other = chords[j];
      if (other.middle.view == chord.middle.view) continue;
      // The ray meets the plane through the other camera and the liquid's axis as that one sees it.
      const Pinhole& camera = masks.each[other.middle.view].camera;
      const Vec3f normal = other.middle.plane_normal(camera), baseline = camera.centre() - origin;
      const float across = dot(normal, baseline), approach = dot(normal, ray);
      if (across * approach <= 0) continue;
      const float depth = across / approach;
      const Vec3f point = origin + ray * depth, at = camera.project(point);
      if (at.z <= 0 || Drawing::squared_pixels(at - other.middle.at) > kSamePlace * kSamePlace)
        continue;
      const Vec3f sweep = normalized(cross(cross(baseline, ray), point - camera.centre()));
      if (std::abs(dot(normal, sweep)) < kLeastParallax) continue;
      const float mismatch = std::abs(other.radius * at.z / (chord.radius * depth) - 1);
      if (mismatch >= least || !view.shows({chord.middle.at.x, chord.middle.at.y, depth})) continue;
      if (masks.any_sees_empty(point, 0)) continue;
      least = mismatch;
      chord.depth = depth;
      chord.depth_error = at.z / (camera.fx * std::abs(approach));
    }
    placed[i] = chord;
  }

 private:
  static constexpr float kWidthTolerance = 0.3F;  // relative
  static constexpr float kSamePlace = 1;          // in pixels: chords are about that far apart
  // The sine of the least angle between an axis and the epipolar line; along it, any depth fits.
  static constexpr float kLeastParallax = 0.3F;
};

}  // namespace meniscus::inline tracking
