#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/solver/wendland.hpp"

namespace meniscus::inline tracking {

/// The normal of the wall that each particle touches, or zero.
struct FindWallNormal {
  Solids solids;
  Span<const Vec3f> position;
  Span<Vec3f> normal;

  MENISCUS_HD void operator()(int i) const {
    const SolidView::Probe wall = solids.probe(position[i]);
    normal[i] = wall.distance < wendland::kWallReach ? wall.normal : Vec3f{};
  }
};

}  // namespace meniscus::inline tracking
