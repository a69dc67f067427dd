#pragma once

#include "meniscus/core/limits.hpp"
#include "meniscus/fluid/solid.hpp"

namespace meniscus {

/// Several containers where they stand at one instant, taken as one solid.
struct Solids {
  SolidView each[limits::kContainers];
  int count = 0;

  MENISCUS_HD bool exists() const { return count > 0; }

  MENISCUS_HD float distance(Vec3f p) const {
    float least = kFar;
    for (int c = 0; c < count; ++c) least = lesser(least, each[c].distance(p));
    return least;
  }

  /// The index of the nearest container; 0 if there is none.
  MENISCUS_HD int nearest(Vec3f p) const {
    int best = 0;
    float least = kFar;
    for (int c = 0; count > 1 && c < count; ++c) {
      const float gap = each[c].distance(p);
      if (gap >= least) continue;
      least = gap;
      best = c;
    }
    return best;
  }

  MENISCUS_HD SolidView::Probe probe(Vec3f p) const { return each[nearest(p)].probe(p); }

  /// As SolidView::trace.
  MENISCUS_HD float trace(Vec3f origin, Vec3f direction, float last = kFar) const {
    float first = kFar;
    for (int c = 0; c < count; ++c) {
      first = lesser(first, each[c].trace(origin, direction, lesser(first, last)));
    }
    return first;
  }

  /// Where a point that is fixed to the nearest container is once the containers stand `later`.
  MENISCUS_HD Vec3f carry(Vec3f p, const Solids& later) const {
    const int c = nearest(p);
    return each[c].carry(p, later.each[c]);
  }
};

}  // namespace meniscus
