#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/masks/drawing_kernels.hpp"
#include "meniscus/reconstruct/meniscus/streams/ball.hpp"

namespace meniscus::inline tracking {

enum class Standing : int {
  kPlausible,
  kStray,   ///< It is in a solid, or a camera sees that there is no liquid there.
  kSpared,  ///< A camera sees no liquid there, but it is kept for its volume and momentum.
  kGone,    ///< It has fallen past all containers, out of sight.
};

struct JudgeParticles {
  static constexpr float kTolerance = 0.15F;  ///< In h outside a mask: a working pixel.
  MaskViews masks;
  Solids solids;
  Vec3f down;
  float bottom;  ///< How far down the containers reach.
  Span<const Vec3f> points;
  Span<Standing> standing;

  MENISCUS_HD void operator()(int i) const { standing[i] = standing_of(points[i]); }

 private:
  MENISCUS_HD Standing standing_of(Vec3f p) const {
    if (dot(p, down) > bottom && !masks.any_faces(p)) return Standing::kGone;
    if (solids.distance(p) < 0) return Standing::kStray;
    return masks.any_rules_out(p, kTolerance) ? Standing::kSpared : Standing::kPlausible;
  }
};

/// A particle's move to a vacancy.
struct Move {
  Vec3f from, to;
};

enum class Way : char {
  kOpen,
  kBlocked,
  kOutside,  ///< Blocked, and no solid is under its end: that is outside the container.
};

/// Whether liquid could have made a move: in a straight line, or over a lip just above both ends.
struct CheckMoves {
  static constexpr float kHighestLip = 2;  ///< In h.
  Solids solids;
  Vec3f up;
  Span<const Move> moves;
  Span<Way> ways;

  MENISCUS_HD void operator()(int i) const {
    const auto is_free = [&](Vec3f a, Vec3f b) {
      return a == b || solids.trace(a, b - a, 1) >= kFar;
    };
    const Vec3f from = moves[i].from, to = moves[i].to;
    const float top = greater(dot(from, up), dot(to, up)) + kHighestLip;
    const Vec3f over_from = from + up * (top - dot(from, up)),
                over_to = to + up * (top - dot(to, up));
    const bool is_open = is_free(from, to) || (is_free(from, over_from) &&
                                               is_free(over_from, over_to) && is_free(over_to, to));
    ways[i] = is_open ? Way::kOpen : solids.trace(to, -up) < kFar ? Way::kBlocked : Way::kOutside;
  }
};

/// A place for a particle behind a pixel that shows liquid, but no particle.
struct Vacancy {
  static constexpr int kAlone = -1;
  Vec3f position;
  int view = 0;
  int neighbour = kAlone;  ///< The particle that is nearest to it in the image.
  bool at_border = false;  ///< Of the image, where liquid may come into view.
  bool has_place = false;  ///< Otherwise no depth suits all cameras, and `position` means nothing.
};

/// For a Compactor over the windows' pixels, of which it tries every second one. The depth is that
/// of the liquid beside the pixel, or of a ball, or else that of the container behind it: the
/// nearest that all cameras allow.
struct FindVacancy {
  MaskViews masks;
  Drawing drawing;
  Solids solids;
  Vec3f up;
  Span<const Vec3f> position;
  Span<const Ball> balls;
  bool films;

  MENISCUS_HD bool operator()(int i, Vacancy& vacancy) const {
    const MaskViews::Pixel pixel = masks.pixel(i);
    if ((pixel.x + pixel.y) % 2 != 0) return false;
    const MaskView& view = masks.each[pixel.view];
    const Vec3f at = pixel.place();
    if (!view.is_wet(pixel.x, pixel.y)) return false;
    const float per_h = 1 / view.pixel_size;
    if (drawing.covers(pixel.view, at, kCoveredWithin * per_h)) return false;
    if (!is_well_inside(view, at)) return false;

    const Splat* beside = drawing.nearest(pixel.view, at, kBesideWithin * per_h);
    float depth = ball_depth(view.camera, at);
    if (depth == 0 && beside != nullptr) depth = beside->at.z;
    const bool on_solid =
        beside != nullptr && solids.distance(position[beside->particle]) < kParticleSpacing;
    if (films && (depth == 0 || on_solid)) {
      const float film = film_depth(view, at, depth);
      if (depth == 0 || std::abs(film - depth) < kDepthSearch) depth = film;
    }
    vacancy = {.view = pixel.view};
    if (depth == 0 || depth >= kFar) return true;

    const Vec3f origin = view.camera.centre(), ray = view.camera.ray(at.x, at.y);
    for (int k = 0; static_cast<float>(k) * kDepthStep < 2 * kDepthSearch; ++k) {
      const int steps = k % 2 == 0 ? k / 2 : -(k + 1) / 2;
      const float tried = depth + kDepthStep * static_cast<float>(steps);
      const Vec3f p = origin + ray * tried;
      if (!view.shows({at.x, at.y, tried}) || solids.distance(p) < kFilmHeight / 2) continue;
      if (masks.any_sees_empty(p, 0)) continue;
      const int border = floor_to_int(kBesideWithin * per_h);
      vacancy = {p, pixel.view, beside != nullptr ? beside->particle : Vacancy::kAlone,
                 !view.in_image(pixel.x - border, pixel.y - border) ||
                     !view.in_image(pixel.x + border, pixel.y + border),
                 true};
      break;
    }
    return true;
  }

 private:
  static constexpr float kBesideWithin = 2.5F;   // in h, in the image
  static constexpr float kCoveredWithin = 0.5F;  // in h of a particle, in the image
  static constexpr float kInset = 0.27F;  // in h inside the outline, so that a particle fits there
  static constexpr float kFilmHeight = 0.3F;  // of its particles over the solid, in h
  static constexpr float kDepthStep = 0.25F, kDepthSearch = 4;  // in h, to either side

  MENISCUS_HD static bool is_well_inside(const MaskView& view, Vec3f at) {
    const float inset = kInset / view.pixel_size;
    return view.cover_at(at + Vec3f{inset, 0, 0}) >= 0.5F &&
           view.cover_at(at - Vec3f{inset, 0, 0}) >= 0.5F &&
           view.cover_at(at + Vec3f{0, inset, 0}) >= 0.5F &&
           view.cover_at(at - Vec3f{0, inset, 0}) >= 0.5F;
  }

  // Of the ball that the pixel's ray passes deepest into; 0 if it passes near none.
  MENISCUS_HD float ball_depth(const Pinhole& camera, Vec3f at) const {
    const Vec3f origin = camera.centre(), ray = normalized(camera.ray(at.x, at.y));
    float least = kParticleSpacing, depth = 0;
    for (int b = 0; b < balls.size; ++b) {
      const float gap = norm(cross(balls[b].centre - origin, ray)) - balls[b].radius;
      if (gap >= least) continue;
      least = gap;
      depth = camera.project(balls[b].centre).z;
    }
    return depth;
  }

  // Just in front of the opaque surface, or else of the last floor behind glass; kFar if none.
  MENISCUS_HD float film_depth(const MaskView& view, Vec3f at, float expected) const {
    const Vec3f origin = view.camera.centre(), ray = view.camera.ray(at.x, at.y);
    const float per_length = 1 / norm(ray);
    float depth = view.occlusion_at(at);
    if (depth >= kFar) depth = face_of_glass(origin, ray, expected);
    if (depth >= kFar) return kFar;
    for (int step = 0; step < 4; ++step) {  // enough for a ray that meets it at 15°
      const float missing = kFilmHeight - solids.distance(origin + ray * depth);
      depth -= clamped(missing, 0.0F, kFilmHeight) * per_length;
    }
    return depth;
  }

  // The face of glass that is nearest to `expected`; if that is 0, the last floor.
  MENISCUS_HD float face_of_glass(Vec3f origin, Vec3f ray, float expected) const {
    constexpr int kMostWalls = 6;
    constexpr float kFacesUp = 0.5F;  // the cosine of 60°
    float face = kFar, passed = 0;
    for (int wall = 0; wall < kMostWalls; ++wall) {
      const float further = solids.trace(origin + ray * passed, ray);
      if (further >= kFar) break;
      passed += further;
      const bool is_better = expected > 0
                                 ? std::abs(passed - expected) < std::abs(face - expected)
                                 : dot(solids.probe(origin + ray * passed).normal, up) > kFacesUp;
      if (is_better) face = passed;
      do {
        passed += kDepthStep / norm(ray);
      } while (solids.distance(origin + ray * passed) <= 0);
    }
    return face;
  }
};

}  // namespace meniscus::inline tracking
