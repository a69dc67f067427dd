#pragma once

#include "meniscus/capture/pool_fit/subject.hpp"

namespace meniscus::capture {

/// A vessel's inside, against the one that is stated. Lengths are in metres.
struct SmallerInside {
  double narrower = 0;  ///< In all, across its widest side.
  double floor_higher = 0;
  double explained = 0;
};

/// For a vessel that may have been measured on its outside: the narrower and shallower inside that
/// fits best where it stands, if that explains more than `moved`, the best fit of its pose.
std::optional<SmallerInside> find_smaller_inside(const Subject& subject, const PoseFit& moved);

/// The share explained by the vessel, when each vertex is stretched by `factors` about `fixed`.
double explained_if_stretched(const Subject& subject, Vec3d factors, Vec3d fixed, Freedom freedom);

}  // namespace meniscus::capture
