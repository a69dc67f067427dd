#pragma once

// Viscosities are kinematic, in h²/s.

#include <functional>
#include <vector>

#include "meniscus/reconstruct/meniscus/correction/outline_kernels.hpp"

namespace meniscus::inline tracking {

/// What is assumed until the masks tell: a liquid that slips along walls, as water does at this
/// scale.
float usual_viscosity(Vec3f gravity);

/// Whether it is that of a sauce, which only the trial of a heap can find.
bool is_thick(float viscosity, Vec3f gravity);

/// The viscosity that explains the outlines better than `viscosity`, with which the solver moved
/// `liquid` for `seconds`: more if the seen outlines lag behind the drawn ones, and less if they
/// lead. Only a liquid that `was_thick` at its start can become thick.
float adapt_viscosity(float viscosity, bool was_thick, const Particles& liquid,
                      const std::vector<OutlineMatch>& matches, float seconds, Vec3f gravity);

/// Whether a mean distance between outlines, in h, is less than another by more than their noise.
bool fits_clearly_better(float misfit, float other);

/// A heap of sauce would collapse before its viscosity had adapted, so its first steps are tried
/// with several, from water's to a paste's. Returns the one whose `misfit` is least.
float choose_viscosity(const std::function<float(float viscosity)>& misfit, Vec3f gravity);

}  // namespace meniscus::inline tracking
