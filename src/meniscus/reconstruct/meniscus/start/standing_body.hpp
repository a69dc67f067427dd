#pragma once

#include <vector>

#include "meniscus/compute/device.hpp"
#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/masks/drawing_kernels.hpp"

namespace meniscus::inline tracking {

/// Sites for particles. A thick liquid is rounder than a block of water that was just let go.
struct StandingBody {
  std::vector<Vec3f> if_runny, if_thick;
};

/// A heap or a block that explains what `drawing` leaves of the masks: the part of
/// the visual hull that stands on a solid, cut off at the lowest level that still fills the masks.
/// None if little is left to explain, or if such a body would not explain it.
StandingBody find_standing_body(Device& device, const Masks& masks, const Drawing& drawing,
                                const Solids& solids, Vec3f gravity, int max_particles);

}  // namespace meniscus::inline tracking
