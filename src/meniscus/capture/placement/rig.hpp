#pragma once

#include "meniscus/capture/footage/footage.hpp"

namespace meniscus::capture {

/// The capture's cameras, from its list or its calibration, one for each view of `footage`.
/// Throws InputError.
std::vector<LensCamera> load_cameras(const Manifest& manifest, const Footage& footage,
                                     const Warn& warn);

/// Throws InputError unless `footage` has a view of the right size for each camera.
void check_views(const Footage& footage, const std::vector<LensCamera>& cameras);

/// The region of interest of camera `index`. Throws InputError if it misses the image.
std::optional<Region> region_of(const Manifest& manifest, const std::vector<LensCamera>& cameras,
                                std::size_t index);

}  // namespace meniscus::capture
