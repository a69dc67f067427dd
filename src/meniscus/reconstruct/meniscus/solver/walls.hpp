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

/// The one wall that a particle lies beside, which serves until it has moved on a little.
struct WallPlane {
  Vec3f place{kFar, kFar, kFar};  ///< Where it was measured, carried along with the wall.
  SolidView::Probe probe{};
  int container = 0;
};

/// Also measures the clearance anew, unless what is left of it is still past a wall's reach.
MENISCUS_HD inline Wall wall_at(Vec3f here, const Solids& before, const Solids& after,
                                WallPlane& plane, float& clearance) {
  constexpr float kOtherContainers = 2;  // in h: those further off are not sampled
  constexpr float kSecondProbe = 0.5F;   // in h off the first wall
  constexpr float kSameWall = 0.8F;      // the cosine of 37°
  constexpr float kPlainWall = 0.98F;    // that of 11°
  // In h. A wall with a radius of 5h leaves its tangent by 0.001h within this.
  constexpr float kFlatWithin = 0.1F;
  if (clearance > wendland::kWallReach) return {};
  const auto plain_wall = [&](int container, Vec3f normal, float distance) {
    const wendland::WallSample behind = wendland::behind_wall(distance);
    return Wall{behind.value, normal * behind.slope,
                before.each[container].carry(here, after.each[container]) - here};
  };
  if (squared_norm(here - plane.place) < kFlatWithin * kFlatWithin) {
    clearance = plane.probe.distance + dot(plane.probe.normal, here - plane.place);
    const Wall wall = plain_wall(plane.container, plane.probe.normal, clearance);
    plane.place += wall.travel;
    return wall;
  }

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
  plane = {};
  if (probe.distance > wendland::kWallReach) return {};
  Wall wall = plain_wall(nearest, probe.normal, probe.distance);
  // In a corner or a wedge, a second wall is the nearest one a little further from the first.
  const Vec3f off = probe.normal * kSecondProbe;
  const SolidView::Probe other = before.each[nearest].probe(here + off);
  const float alike = dot(other.normal, probe.normal);
  if (alike > kPlainWall) {
    plane = {here + wall.travel, probe, nearest};
    return wall;
  }
  const float apart = clamped((kSameWall - alike) / kSameWall, 0.0F, 1.0F);
  const wendland::WallSample beside =
      wendland::behind_wall(greater(other.distance - dot(other.normal, off), probe.distance));
  wall.density += beside.value * apart;
  wall.gradient += other.normal * (beside.slope * apart);
  return wall;
}

}  // namespace meniscus::inline tracking
