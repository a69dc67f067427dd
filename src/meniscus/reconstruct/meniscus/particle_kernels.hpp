#pragma once

#include "meniscus/fluid/neighbour_kernels.hpp"
#include "meniscus/reconstruct/meniscus/pool_kernels.hpp"
#include "meniscus/reconstruct/meniscus/site.hpp"

namespace meniscus {

/// Moves a particle on by one frame. Pools and films ride with the container, and pools with their
/// level too; the rest falls, and slides with drag on what it meets.
struct PredictParticle {
  Span<const Site> last;
  SolidView solid;
  PoolView pools;
  Rigid<float> container_motion;
  Vec3f gravity;
  float time_step;
  Span<Site> next;
  Span<Vec3f> position;

  MENISCUS_HD void operator()(int i) const {
    Site site = last[i];
    if (site.motion == Site::kPooled || site.motion == Site::kLying) {
      site.position = container_motion * site.position;
    }
    if (site.motion == Site::kPooled) {
      rise(site);
    } else if (site.motion != Site::kLying) {
      fall(site);
    }
    next[i] = site;
    position[i] = site.position;
  }

 private:
  static constexpr int kSubsteps = 4;
  static constexpr float kMargin = 0.2F;
  static constexpr float kDrag = 100;  // per second: a film on a wall creeps at gravity/kDrag

  MENISCUS_HD void rise(Site& site) const {
    const Rigid<float>& upright_from_world = pools.basins.upright_from_world;
    const int basin = pools.basins.basin_at(upright_from_world * site.position);
    if (basin == kNoBasin) return;
    site.position += upright_from_world.rotate_back({0, 0, pools.surface[basin].rise});
  }

  MENISCUS_HD void fall(Site& site) const {
    const float dt = time_step / kSubsteps;
    for (int step = 0; step < kSubsteps && pools.holding(site.position) == kNoBasin; ++step) {
      const Vec3f from = site.position;
      const bool touching = solid.distance(from) < 2 * kMargin;
      Vec3f velocity = site.velocity + gravity * dt;
      if (touching) velocity = velocity / (1 + kDrag * dt);
      const Vec3f to = from + (touching ? velocity : (site.velocity + velocity) * 0.5F) * dt;
      site.position = solid.slide(from, to, kMargin);
      site.velocity = velocity + (site.position - to) / dt;
    }
  }
};

/// Liquid that has gone where no mask could show it is taken to be still there, for a while.
struct ProposeHiddenSite {
  Span<const Site> predicted;
  Witnesses witnesses;
  SolidView solid;
  int patience;  ///< In frames.

  MENISCUS_HD bool operator()(int i, Site& site) const {
    site = predicted[i];
    // Pools and streams are followed out of sight as wholes.
    if (site.motion == Site::kPooled || site.motion == Site::kStreaming) return false;
    if (site.frames_hidden >= patience || witnesses.any_would_notice(site.position)) return false;
    site.rank = Site::kHidden;
    ++site.frames_hidden;
    return witnesses.views.size == 0 || witnesses.any_faces(site.position) ||
           solid.distance(site.position) < 1;
  }
};

/// The basin that a drop has just landed in.
struct FindLanding {
  Span<const Site> predicted;
  PoolView pools;

  MENISCUS_HD bool operator()(int i, int& basin) const {
    if (predicted[i].motion != Site::kFlying) return false;
    basin = pools.holding(predicted[i].position);
    return basin != kNoBasin;
  }
};

constexpr int kUnmatched = -1;

/// For each point, the nearest of another set within a cell's edge.
struct FindNearest {
  Span<const Vec3f> position;
  GridView others;
  float reach;
  Span<int> nearest;

  MENISCUS_HD void operator()(int i) const {
    float least = kFar;
    int best = kUnmatched;
    others.for_each_within(position[i], reach, [&](int j, Vec3f, float squared) {
      if (squared >= least) return;
      least = squared;
      best = j;
    });
    nearest[i] = best;
  }
};

/// A site and a predicted particle that are each other's nearest are the same particle.
struct ConfirmMatch {
  Span<const int> nearest_site;
  Span<int> match;
  Span<int> is_new;

  MENISCUS_HD void operator()(int i) const {
    if (match[i] != kUnmatched && nearest_site[match[i]] != i) match[i] = kUnmatched;
    is_new[i] = match[i] == kUnmatched ? 1 : 0;
  }
};

struct PassOnIdentity {
  Span<const int> match, new_before;
  Span<const Site> last;
  Span<const std::int64_t> last_id;
  std::int64_t next_id;
  float time_step;
  Span<Site> sites;
  Span<std::int64_t> id;
  Span<Vec3f> velocity;

  MENISCUS_HD void operator()(int i) const {
    const int j = match[i];
    id[i] = j == kUnmatched ? next_id + new_before[i] : last_id[j];
    // A film has no model of its motion, so it moves as its particles were seen to.
    if (j != kUnmatched && sites[i].motion == Site::kLying) {
      sites[i].velocity = (sites[i].position - last[j].position) / time_step;
    }
    velocity[i] = sites[i].velocity;
  }
};

}  // namespace meniscus
