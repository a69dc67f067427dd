#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/correction/outline_kernels.hpp"

namespace meniscus {

/// The viscosity that explains the outlines better than `viscosity`, with which the solver moved
/// `liquid` for `seconds`: more if the seen outlines lag behind the drawn ones, and less if they
/// lead. In h²/s.
float adapt_viscosity(float viscosity, const Particles& liquid,
                      const std::vector<OutlineMatch>& matches, float seconds, Vec3f gravity);

std::vector<float> trial_viscosities(Vec3f gravity);
/// What is assumed until the masks tell.
float usual_viscosity(Vec3f gravity);

}  // namespace meniscus
