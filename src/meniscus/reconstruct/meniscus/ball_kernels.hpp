#pragma once

#include "meniscus/reconstruct/meniscus/backdrop.hpp"
#include "meniscus/reconstruct/meniscus/ball.hpp"
#include "meniscus/reconstruct/meniscus/pool_kernels.hpp"

namespace meniscus {

/// A point on a mask's medial axis.
struct Ridge {
  float u = 0, v = 0;
  float clearance = 0;  ///< The radius for a depth of 1.
  EdgeLine near_side, far_side;
};

/// An open pixel is on the medial axis if its neighbour is nearest to an edge that faces its own.
struct FindRidge {
  SightView view;
  Span<const int> open_pixel;

  MENISCUS_HD bool operator()(int i, Ridge& ridge) const {
    const int index = open_pixel[i], column = index % view.camera.width;
    const int row = index / view.camera.width;
    const auto x = static_cast<float>(column), y = static_cast<float>(row);
    const EdgeLine near = view.edge[index];
    const float slope = near.slope();
    if (slope == 0) return false;
    const float across = near.du / slope, down = near.dv / slope;
    const int next = view.pixel(x + across, y + down);
    if (!view.open(next)) return false;
    const EdgeLine far = view.edge[next];
    const float closing = far.du * across + far.dv * down;
    if (closing >= -0.2F * far.slope()) return false;
    const float step = (far.at(x, y) - near.at(x, y)) / (slope - closing);
    if (step < -0.5F || step > 0.7F) return false;  // beyond, the neighbour finds it
    const float u = x + across * step, v = y + down * step;
    ridge = {u, v, near.at(u, v), near, far};
    return true;
  }
};

/// Where to expect liquid in the air that the cameras cannot triangulate.
struct DepthGuess {
  Span<const Ball> last_balls;
  Vec3f landing;  ///< Under the stream, if `has_landing`.
  bool has_landing = false;
  float hint = 0;  ///< A depth, or 0.
};

/// Finds the depth at which the other cameras see a ridge's width too. A ridge that fits as well
/// on the container as in the air gives no ball.
struct PlaceBall {
  Witnesses witnesses;
  int own;
  Span<const Ridge> ridges;
  Backdrop backdrop;
  DepthGuess guess;

  MENISCUS_HD bool operator()(int i, Ball& ball) const {
    const Ridge ridge = ridges[i];
    const SightView& view = witnesses.views[own];
    const Ray ray{view.camera.centre(), view.camera.ray(ridge.u, ridge.v), ridge.clearance};
    const int index = view.pixel(ridge.u, ridge.v);
    if (index < 0 || view.submersion[index] > 0) return false;
    const float limit = view.occlusion[index];
    const float film = backdrop.film_depth(view, ridge.u, ridge.v);

    const Vec3f sideways = normal_of(ridge.near_side, ray);
    const float on_container = film < kFar ? agreement(ray, film).width : -1;
    const float slant = edges_face(ridge) ? std::abs(dot(sideways, backdrop.up)) : 1;

    const Match match = has_parallax(sideways) ? triangulate(ray, limit) : Match{};
    float depth = match.depth;
    std::uint32_t flags = Ball::kTriangulated;
    if (match.score > kGoodMatch) {
      // Foreshortening makes a puddle's width differ between views, so it gets some slack.
      const float slack = slant < 0.7F ? 0.12F : 0.5F;
      if (on_container > lesser(agreement(ray, depth).width, 1.0F) - slack) return false;
    } else {
      depth = guess_depth(ray);
      const bool possible = depth > 0 && depth < limit && agreement(ray, depth).width >= 0.5F;
      const bool like_a_stream = slant < 0.25F && ridge.clearance * depth < 2;
      flags = possible && (on_container < 0.5F || like_a_stream) ? 0U : Ball::kUnplaced;
    }
    if (flags == Ball::kUnplaced) {
      depth = 1;
      if (!edges_face(ridge)) return false;
    } else if (ridge.clearance * depth < kThinnest ||
               backdrop.solid.distance(ray.at(depth)) < ridge.clearance * depth / 2) {
      return false;
    }
    if (is_calipered(ridge, depth)) flags |= Ball::kCalipered;
    ball = {ray.at(depth),
            ridge.clearance * depth,
            normalized(ray.direction),
            norm(ray.direction) * depth,
            sideways,
            {},
            flags};
    return true;
  }

 private:
  static constexpr float kThinnest = 0.1F;
  static constexpr float kNoEvidence = 0.6F;  // the agreement of a camera that cannot tell
  static constexpr float kGoodMatch = 0.68F;

  struct Ray {
    Vec3f origin, direction;
    float clearance;
    MENISCUS_HD Vec3f at(float depth) const { return origin + direction * depth; }
  };
  struct Match {
    float depth = 0, score = 0;
  };
  struct Agreement {
    float width = 0;  // the others' clearance over the ball's radius: it peaks on their axes
    float score = 0;  // 1 where the two are equal
  };

  MENISCUS_HD Agreement agreement(const Ray& ray, float depth) const {
    Agreement sum;
    int cameras = 0;
    for (int c = 0; c < witnesses.views.size; ++c) {
      if (c == own) continue;
      const SightView& view = witnesses.views[c];
      const Vec3f at = view.camera.project(ray.at(depth));
      const int index = view.showing(at);
      if (index >= 0 && view.cover[index] < 0.5F) return {-1, -1};
      if (!view.open(index)) continue;
      const float ratio = view.clearance(at.x, at.y) * at.z / (ray.clearance * depth);
      sum.width += lesser(ratio, 2.0F);
      sum.score += ratio <= 1 ? ratio : greater(1 / ratio, kNoEvidence);
      ++cameras;
    }
    if (cameras == 0) return {kNoEvidence, kNoEvidence};
    return {sum.width / static_cast<float>(cameras), sum.score / static_cast<float>(cameras)};
  }

  // A step that moves the point by half its radius in the view where it moves most.
  MENISCUS_HD float stride(const Ray& ray, float depth) const {
    float sweep = 0;
    for (int c = 0; c < witnesses.views.size; ++c) {
      const Vec3f towards = normalized(ray.at(depth) - witnesses.views[c].camera.centre());
      sweep = greater(sweep, norm(cross(towards, ray.direction)));
    }
    return clamped(0.5F * ray.clearance / greater(sweep, 1e-6F), 0.002F, 0.2F) * depth;
  }

  MENISCUS_HD Match triangulate(const Ray& ray, float limit) const {
    Match best;

    // Nearer than this the ball would be too thin to count, and further, absurdly thick.
    float depth = greater(kThinnest / ray.clearance, 2.0F), before = depth;
    const float last = lesser(limit, 40 / ray.clearance);
    float width = agreement(ray, depth).width, width_before = kFar;
    while (depth < last) {
      const float after = lesser(depth + stride(ray, depth), last);
      const float width_after = agreement(ray, after).width;
      if (width > 0.3F && width > width_before && width >= width_after) {
        const float peak = climb(ray, before, after);
        float score = agreement(ray, peak).score;
        if (score > kGoodMatch) score += familiarity(ray.at(peak));
        if (score > best.score) best = {peak, score};
      }
      before = depth;
      depth = after;
      width_before = width;
      width = width_after;
    }
    return best;
  }

  // Golden-section search for the other views' medial axis.
  MENISCUS_HD float climb(const Ray& ray, float low, float high) const {
    constexpr float kGolden = 0.618034F;
    float a = high - (high - low) * kGolden, b = low + (high - low) * kGolden;
    float at_a = agreement(ray, a).width, at_b = agreement(ray, b).width;
    for (int step = 0; step < 9; ++step) {
      if (at_a > at_b) {
        high = b;
        b = a;
        at_b = at_a;
        a = high - (high - low) * kGolden;
        at_a = agreement(ray, a).width;
      } else {
        low = a;
        a = b;
        at_a = at_b;
        b = low + (high - low) * kGolden;
        at_b = agreement(ray, b).width;
      }
    }
    return (low + high) / 2;
  }

  // Between matches that are equally good, prefer the one where there was liquid before.
  MENISCUS_HD float familiarity(Vec3f point) const {
    float least = kFar;
    for (int k = 0; k < guess.last_balls.size; ++k) {
      least = lesser(least, squared_norm(guess.last_balls[k].centre - point));
    }
    return 0.15F / (1 + least / 4);
  }

  MENISCUS_HD float guess_depth(const Ray& ray) const {
    const float squared_length = squared_norm(ray.direction);
    float least = 4, depth = 0;
    for (int k = 0; k < guess.last_balls.size; ++k) {
      const Ball& ball = guess.last_balls[k];
      const float along = dot(ball.centre - ray.origin, ray.direction) / squared_length;
      const float miss = squared_norm(ray.at(along) - ball.centre);
      if (miss >= least || !ball.is(Ball::kTriangulated)) continue;
      least = miss;
      depth = along;
    }
    if (depth > 0) return depth;
    if (guess.hint > 0 || !guess.has_landing) return guess.hint;
    // The plumb line over the landing place, at its nearest to the ray.
    const auto flat = [&](Vec3f v) { return v - backdrop.up * dot(v, backdrop.up); };
    const Vec3f to_landing = flat(guess.landing - ray.origin);
    const float approach = dot(flat(ray.direction), to_landing);
    return approach > 0 ? squared_norm(to_landing) / approach : 0;
  }

  // The world normal of the plane through the camera and an edge.
  MENISCUS_HD Vec3f normal_of(const EdgeLine& edge, const Ray& ray) const {
    const Pinhole& camera = witnesses.views[own].camera;
    const Vec3f normal = camera.cam_from_world.rotate_back(
        {edge.du * camera.fx, edge.dv * camera.fy, edge.at(camera.cx, camera.cy)});
    const Vec3f sightline = normalized(ray.direction);
    return normalized(normal - sightline * dot(normal, sightline));
  }

  MENISCUS_HD static bool edges_face(const Ridge& ridge) {
    const EdgeLine &a = ridge.near_side, &b = ridge.far_side;
    return a.du * b.du + a.dv * b.dv < -0.85F * a.slope() * b.slope();
  }

  // An edge that runs along every baseline looks the same at any depth.
  MENISCUS_HD bool has_parallax(Vec3f edge_normal) const {
    const Vec3f origin = witnesses.views[own].camera.centre();
    for (int c = 0; c < witnesses.views.size; ++c) {
      const Vec3f baseline = normalized(witnesses.views[c].camera.centre() - origin);
      if (std::abs(dot(baseline, edge_normal)) > 0.3F) return true;
    }
    return false;
  }

  // An edge that the container makes, by standing in front, says nothing of the width.
  MENISCUS_HD bool is_calipered(const Ridge& ridge, float depth) const {
    const auto is_clear_beyond = [&](const EdgeLine& edge) {
      const float slope = edge.slope(), out = (ridge.clearance / slope + 1.5F) / slope;
      return witnesses.views[own].showing(
                 {ridge.u - edge.du * out, ridge.v - edge.dv * out, depth}) >= 0;
    };
    return edges_face(ridge) && is_clear_beyond(ridge.near_side) && is_clear_beyond(ridge.far_side);
  }
};

/// What a stream meets at a point of its path.
struct PathPoint {
  enum Kind { kAir, kOutOfView, kSeenEmpty, kLanded };
  Kind kind = kAir;
  int basin = kNoBasin;
};

struct InspectPath {
  Span<const Ball> path;
  Witnesses witnesses;
  SolidView solid;
  PoolView pools;
  Span<PathPoint> point;

  MENISCUS_HD void operator()(int i) const {
    const Vec3f p = path[i].centre;
    PathPoint::Kind kind = witnesses.any_faces(p) ? PathPoint::kAir : PathPoint::kOutOfView;
    if (solid.distance(p) < 0.25F || pools.holding(p) != kNoBasin) {
      kind = PathPoint::kLanded;
    } else if (witnesses.any_sees_empty(p, path[i].radius + 0.3F) &&
               witnesses.any_sees_empty(p, path[i].radius / 2)) {
      kind = PathPoint::kSeenEmpty;
    }
    point[i] = {kind, pools.basins.basin_at(pools.basins.upright_from_world * p)};
  }
};

}  // namespace meniscus
