#pragma once

// The functors that propose sites, one for each form that liquid takes.

#include "meniscus/reconstruct/meniscus/backdrop.hpp"
#include "meniscus/reconstruct/meniscus/ball.hpp"
#include "meniscus/reconstruct/meniscus/pool_kernels.hpp"
#include "meniscus/reconstruct/meniscus/site.hpp"

namespace meniscus {

/// The colour field of the lattice falls to ½ this far above its top layer.
constexpr float kTopLayerDepth = 0.33F;

/// The lattice hangs from a pool's surface, so the surface is level wherever the level is.
struct ProposePoolSite {
  PoolView pools;
  LatticeBlock block;
  PoolSurface surface;
  float wall_margin, wall_reach;
  Rigid<float> world_from_upright, undo_container_motion;
  float time_step;

  MENISCUS_HD bool operator()(int i, Site& site) const {
    const BasinView& basins = pools.basins;
    Vec3f p = Lattice::site(block.index(i)) + Vec3f{0, 0, surface.level - kTopLayerDepth};
    const float clearance = basins.solid.distance(p);
    if (clearance < -wall_reach) return false;
    for (int push = 0; push < 2 && clearance < wall_margin; ++push) {
      const SolidView::Probe here = basins.solid.probe(p);
      p += here.normal * greater(wall_margin - here.distance, 0.0F);
    }
    const int basin = basins.basin_at(p);
    if (basin == kNoBasin || pools.surface[basin].pool != surface.pool) return false;
    if (clearance < wall_margin && basins.solid.distance(p) < 0) return false;
    const Vec3f world = world_from_upright * p;
    const Vec3f travel =
        world - undo_container_motion * world + world_from_upright.rotate({0, 0, surface.rise});
    site = {world, travel / time_step, Site::kPool, Site::kPooled};
    return true;
  }
};

/// The two places where a ball touches the outline that gave it.
struct ProposeOutlineSite {
  Span<const Ball> balls;
  float inset;

  MENISCUS_HD bool operator()(int i, Site& site) const {
    const Ball& ball = balls[i / 2];
    const float reach = greater(ball.radius - inset, 0.0F) * (i % 2 == 0 ? 1.0F : -1.0F);
    site = {ball.centre + ball.sideways * reach, ball.velocity, Site::kOutline,
            ball.is(Ball::kInStream) ? Site::kStreaming : Site::kFlying};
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

/// An open pixel that no ball explains holds liquid as far back along its ray as the other cameras
/// allow: on the container, if they agree.
struct ProposeFilmSite {
  Witnesses witnesses;
  int own;
  Span<const int> open_pixel;
  Span<const Ball> balls;
  Backdrop backdrop;
  float inset;

  MENISCUS_HD bool operator()(int i, Site& site) const {
    const SightView& view = witnesses.views[own];
    const int index = open_pixel[i], x = index % view.camera.width, y = index / view.camera.width;
    auto u = static_cast<float>(x), v = static_cast<float>(y);
    const EdgeLine edge = view.edge[index];
    const float slope = edge.slope();
    const bool on_outline = edge.at(u, v) < slope;
    if (!on_outline && (x % 2 != 0 || y % 2 != 0)) return false;
    float depth = backdrop.film_depth(view, u, v);
    if (depth >= kFar || is_behind_a_ball(view.camera, u, v)) return false;

    if (on_outline) {
      if (!move_inwards(view, edge, depth, u, v)) return false;
      depth = lesser(backdrop.film_depth(view, u, v), depth + 1);
    } else if (edge.at(u, v) * depth < inset) {
      return false;
    }
    const Vec3f ray = view.camera.ray(u, v), back = normalized(ray) * -0.25F;
    Vec3f p = view.camera.centre() + ray * depth;
    for (int step = 0; step < kMostSteps; ++step, p += back) {
      if (witnesses.any_sees_empty(p, 0)) continue;
      site = {p, {}, on_outline ? Site::kOutline : Site::kFilm, Site::kLying};
      return true;
    }
    return false;
  }

 private:
  static constexpr int kMostSteps = 24;
  static constexpr float kNarrowest = 0.15F;

  MENISCUS_HD bool is_behind_a_ball(const Pinhole& camera, float u, float v) const {
    const Vec3f origin = camera.centre(), ray = normalized(camera.ray(u, v));
    for (int b = 0; b < balls.size; ++b) {
      const float reach = 1.12F * balls[b].radius + 0.25F;  // the balls are a radius apart
      if (squared_norm(cross(balls[b].centre - origin, ray)) < reach * reach) return true;
    }
    return false;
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

/// Passes on the sites that are clear of the solid and that no camera sees to be empty.
struct KeepPlausibleSite {
  Span<const Site> sites;
  Witnesses witnesses;
  SolidView solid;
  PoolView pools;

  MENISCUS_HD bool operator()(int i, Site& site) const {
    site = sites[i];
    const Vec3f p = site.position;
    if (site.rank != Site::kPool && (solid.distance(p) < 0 || pools.holding(p) != kNoBasin)) {
      return false;
    }
    return !witnesses.any_sees_empty(p, 0.25F);
  }
};

}  // namespace meniscus
