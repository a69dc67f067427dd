#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/solver/wendland.hpp"

namespace meniscus::inline tracking {

/// What the walls near a particle add to its density, and how far they move in a substep.
struct Wall {
  float density = 0;
  Vec3f gradient, travel;
};

/// A wall that liquid sticks to drags on it by ν·dt times this times the density that it adds. The
/// stress is ν·u/d on a layer of thickness 2d, and at d = 0.28h a wall adds 0.174.
constexpr float kNoSlipGrip = 36;

/// Also measures the clearance anew, unless what is left of it is still past a wall's reach.
MENISCUS_HD inline Wall wall_at(Vec3f here, const Solids& before, const Solids& after,
                                float& clearance) {
  constexpr float kOtherContainers = 2;  // in h: those further off are not sampled
  constexpr float kSecondProbe = 0.5F;   // in h off the first wall
  constexpr float kSameWall = 0.8F;      // the cosine of 37°
  if (clearance > wendland::kWallReach) return {};
  int near = 0, nearest = 0;
  for (int c = 0; c < before.count; ++c) {
    if (before.count > 1 && !before.each[c].is_near(here, kOtherContainers)) continue;
    ++near;
    nearest = c;
  }
  if (near != 1) nearest = before.nearest(here);
  const SolidView::Probe probe = before.each[nearest].probe(here);
  clearance =
      near == 1 && before.count > 1 ? lesser(probe.distance, kOtherContainers) : probe.distance;
  if (probe.distance > wendland::kWallReach) return {};
  const wendland::WallSample behind = wendland::behind_wall(probe.distance);
  Wall wall{behind.value, probe.normal * behind.slope,
            before.each[nearest].carry(here, after.each[nearest]) - here};
  // In a corner or a wedge, a second wall is the nearest one a little further from the first.
  const Vec3f off = probe.normal * kSecondProbe;
  const SolidView::Probe other = before.each[nearest].probe(here + off);
  const float apart =
      clamped((kSameWall - dot(other.normal, probe.normal)) / kSameWall, 0.0F, 1.0F);
  const wendland::WallSample beside =
      wendland::behind_wall(greater(other.distance - dot(other.normal, off), probe.distance));
  wall.density += beside.value * apart;
  wall.gradient += other.normal * (beside.slope * apart);
  return wall;
}

}  // namespace meniscus::inline tracking
