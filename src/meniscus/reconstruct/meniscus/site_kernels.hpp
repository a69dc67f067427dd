#pragma once

// The functors that propose sites, one for each form that liquid takes.

#include "meniscus/core/constants.hpp"
#include "meniscus/reconstruct/meniscus/backdrop.hpp"
#include "meniscus/reconstruct/meniscus/ball.hpp"
#include "meniscus/reconstruct/meniscus/pool_kernels.hpp"
#include "meniscus/reconstruct/meniscus/site.hpp"

namespace meniscus {

/// The colour field of the lattice falls to ½ this far above its top layer.
constexpr float kTopLayerDepth = 0.356F;

struct NearestBall {
  const Ball* ball = nullptr;
  float gap = kFar;  ///< To its surface; negative inside.
};

/// Of the balls within `widest_gap` of a point or ray. `offset(centre)` is as long as that is from
/// a centre.
template <class Offset>
MENISCUS_HD NearestBall nearest_ball(Span<const Ball> balls, float widest_gap,
                                     const Offset& offset) {
  NearestBall nearest;
  for (int b = 0; b < balls.size; ++b) {
    const float squared = squared_norm(offset(balls[b].centre));
    const float reach = balls[b].radius + lesser(nearest.gap, widest_gap);
    if (reach <= 0 || squared >= reach * reach) continue;
    nearest = {&balls[b], std::sqrt(squared) - balls[b].radius};
  }
  return nearest;
}

/// The lattice hangs from a pool's surface, so the surface is level wherever the level is.
struct ProposePoolSite {
  PoolView pools;
  LatticeBlock block;
  PoolSurface surface;
  float wall_margin, longest_push;
  Rigid<float> world_from_upright, undo_container_motion;
  float time_step;

  MENISCUS_HD bool operator()(int i, Site& site) const {
    const BasinView& basins = pools.basins;
    Vec3f p = Lattice::site(block.index(i));
    p.z += surface.height_over(p) - kTopLayerDepth;
    const float clearance = basins.solid.distance(p);
    if (clearance < wall_margin - longest_push) return false;
    if (clearance < kReach && !move_off_wall(p)) return false;
    const int basin = basins.basin_at(p);
    if (basin == kNoBasin || pools.surface[basin].pool != surface.pool) return false;
    const Vec3f world = world_from_upright * p;
    const Vec3f travel =
        world - undo_container_motion * world + world_from_upright.rotate({0, 0, surface.rise});
    site = {world, travel / time_step, Site::kPool, Site::kPooled};
    return true;
  }

 private:
  static constexpr auto kReach = static_cast<float>(kSphereRadius);

  // A particle wets all within its reach, so it stays further off a thin wall than a thick one.
  MENISCUS_HD bool move_off_wall(Vec3f& p) const {
    const SolidView& solid = pools.basins.solid;
    const Vec3f start = p;
    for (int push = 0; push < 2; ++push) {
      const SolidView::Probe here = solid.probe(p);
      const float beyond = solid.distance(p - here.normal * kReach);
      p += here.normal * greater(greater(wall_margin - here.distance, beyond), 0.0F);
    }
    return solid.distance(p) > 0 && norm(p - start) < longest_push;
  }
};

/// Four places around a ball's waist, which make a thin stream round.
struct ProposeWaistSite {
  Span<const Ball> balls;
  float inset;

  MENISCUS_HD bool operator()(int i, Site& site) const {
    const Ball& ball = balls[i / 4];
    const float reach = greater(ball.radius - inset, 0.0F) * (i % 2 == 0 ? 1.0F : -1.0F);
    const bool streams = ball.is(Ball::kInStream);
    const Vec3f behind = streams ? normalized(cross(ball.sideways, ball.velocity)) : ball.sightline;
    site = {ball.centre + (i % 4 < 2 ? ball.sideways : behind) * reach, ball.velocity,
            Site::kOutline, streams ? Site::kStreaming : Site::kFlying};
    return true;
  }
};

/// The lattice inside each ball; the sites just outside are drawn in to round its surface.
struct ProposeBallSite {
  static constexpr float kDrawnIn = 0.35F;
  Span<const Ball> balls;
  Span<const int> first_index;
  float inset;

  MENISCUS_HD static LatticeBlock block_of(const Ball& ball, float inset) {
    const float reach = greater(ball.radius - inset, 0.0F) + kDrawnIn;
    const Vec3f corner{reach, reach, reach};
    return LatticeBlock::around(ball.centre - corner, ball.centre + corner);
  }

  MENISCUS_HD bool operator()(int i, Site& site) const {
    int b = 0;
    for (int end = balls.size; end - b > 1;) {
      const int middle = (b + end) / 2;
      (first_index[middle] <= i ? b : end) = middle;
    }
    const Ball& ball = balls[b];
    const Vec3f offset =
        Lattice::site(block_of(ball, inset).index(i - first_index[b])) - ball.centre;
    const float reach = greater(ball.radius - inset, 0.0F), length = norm(offset);
    site = {ball.centre + (length > reach ? offset * (reach / length) : offset), ball.velocity,
            Site::kInterior, ball.is(Ball::kInStream) ? Site::kStreaming : Site::kFlying};
    return length < reach + kDrawnIn;
  }
};

/// Puts a site behind an open pixel: in the ball that explains it, or else as far back along its
/// ray as the other cameras allow, which is on the container if they agree.
struct ProposePixelSite {
  Witnesses witnesses;
  int own;
  Span<const int> open_pixel;
  Span<const Ball> balls;
  Backdrop backdrop;
  float inset;
  bool films;

  MENISCUS_HD bool operator()(int i, Site& site) const {
    const SightView& view = witnesses.views[own];
    const int index = open_pixel[i], x = index % view.camera.width, y = index / view.camera.width;
    auto u = static_cast<float>(x), v = static_cast<float>(y);
    const EdgeLine edge = view.edge[index];
    const bool on_outline = edge.at(u, v) < edge.slope();
    if (!on_outline && (x % 2 != 0 || y % 2 != 0)) return false;
    const Site::Rank rank = on_outline ? Site::kOutline : Site::kFilm;
    const auto is_inset = [&](float depth) {
      return on_outline ? move_inwards(view, edge, depth, u, v) : edge.at(u, v) * depth >= inset;
    };

    const auto [ball, gap] = ball_behind(view.camera, u, v);
    const float film = backdrop.film_depth(view, u, v);
    const Vec3f origin = view.camera.centre();
    if (gap < kInBall || (gap < kBesideBall &&
                          (film >= kFar || witnesses.any_sees_empty(
                                               origin + view.camera.ray(u, v) * film, 0.25F)))) {
      if (!is_inset(view.camera.project(ball->centre).z)) return false;
      const Vec3f ray = normalized(view.camera.ray(u, v));
      site = {origin + ray * dot(ball->centre - origin, ray), ball->velocity, rank,
              ball->is(Ball::kInStream) ? Site::kStreaming : Site::kFlying};
      return true;
    }

    if (!films || film >= kFar || !is_inset(film)) return false;
    // Where the container hides the rest of the liquid, the outline says nothing of what lies on
    // it.
    const float depth = backdrop.film_depth(view, u, v);
    if (std::abs(depth - film) > kSteepest * inset) return false;
    const Vec3f ray = view.camera.ray(u, v), back = normalized(ray) * -0.25F;
    Vec3f p = origin + ray * depth;
    for (int step = 0; step < kMostSteps; ++step, p += back) {
      if (witnesses.any_sees_empty(p, 0)) continue;
      site = {p, {}, rank, Site::kLying};
      return true;
    }
    return false;
  }

 private:
  static constexpr int kMostSteps = 24;
  static constexpr float kNarrowest = 0.15F;
  static constexpr float kSteepest = 4;
  static constexpr float kInBall = 0.25F, kBesideBall = 1;

  MENISCUS_HD NearestBall ball_behind(const Pinhole& camera, float u, float v) const {
    const Vec3f origin = camera.centre(), ray = normalized(camera.ray(u, v));
    return nearest_ball(balls, kBesideBall,
                        [&](Vec3f centre) { return cross(centre - origin, ray); });
  }

  // To `inset` from the edge, or to the middle of liquid that is narrower than twice that.
  MENISCUS_HD bool move_inwards(const SightView& view, const EdgeLine& edge, float depth, float& u,
                                float& v) const {
    const auto move_to = [&](float distance) {
      const float step = (distance / depth - edge.at(u, v)) / (edge.slope() * edge.slope());
      u += edge.du * step;
      v += edge.dv * step;
    };
    move_to(inset);
    const int index = view.pixel(u, v);
    if (index < 0 || view.cover[index] < 0.5F) return false;
    const float room = lesser(view.clearance(u, v) * depth, inset);
    move_to((inset + room) / 2);
    return (inset + room) / 2 > kNarrowest;
  }
};

/// The particles whose volume no pool accounts for.
struct FindLooseSite {
  Span<const Site> sites;
  PoolView pools;

  MENISCUS_HD bool operator()(int i, Vec3f& position) const {
    position = sites[i].position;
    return pools.holding(position, kTopLayerDepth / 2) == kNoBasin;
  }
};

/// A single file of particles is wet to a fixed radius, so one in a thinner stream counts for less.
struct WeighThinLiquid {
  static constexpr float kFileRadius = 0.424F;  // where (1 − r²)^3.5 = ½
  Span<const Vec3f> position;
  Span<const Ball> balls;
  Span<float> weight;

  MENISCUS_HD void operator()(int i) const {
    const Ball* ball =
        nearest_ball(balls, kFileRadius, [&](Vec3f centre) { return centre - position[i]; }).ball;
    float radius = kFileRadius;
    if (ball != nullptr) radius = lesser(ball->radius, radius);
    weight[i] = radius * radius / (kFileRadius * kFileRadius);
  }
};

/// Passes on the sites that are clear of the solid and that no camera sees to be empty.
struct KeepPlausibleSite {
  Span<const Site> sites;
  Witnesses witnesses;
  SolidView solid;
  PoolView pools;
  float tolerance;

  MENISCUS_HD bool operator()(int i, Site& site) const {
    site = sites[i];
    const Vec3f p = site.position;
    if (site.rank != Site::kPool && solid.distance(p) < 0) return false;
    // An outline's sites may fill the scallops at a pool's edge.
    if (site.rank > Site::kOutline && pools.holding(p) != kNoBasin) return false;
    return !witnesses.any_sees_empty(p, tolerance);
  }
};

}  // namespace meniscus
