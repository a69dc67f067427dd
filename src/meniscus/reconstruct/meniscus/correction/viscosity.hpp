#pragma once

// A runny liquid's viscosity, in h²/s. It stands for eddies that are smaller than a particle, and
// says nothing of the liquid itself.

#include <vector>

#include "meniscus/reconstruct/meniscus/correction/outline_kernels.hpp"

namespace meniscus::inline tracking {

/// What is assumed until the masks tell: a liquid that slips along walls, as water does at this
/// scale.
float usual_viscosity(Vec3f gravity);

/// The viscosity that explains the outlines better than `viscosity`, with which the solver moved
/// `liquid` for `seconds`: more if the seen outlines lag behind the drawn ones, and less if they
/// lead. It never becomes thick, since a lag more often comes from a wrong volume.
float adapt_viscosity(float viscosity, const Particles& liquid,
                      const std::vector<OutlineMatch>& matches, float seconds, Vec3f gravity);

}  // namespace meniscus::inline tracking
