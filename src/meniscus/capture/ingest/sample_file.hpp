#pragma once

#include <filesystem>

#include "meniscus/store/dataset.hpp"

namespace meniscus::capture {

/// Reads a PLY file, text or binary, whose vertices have x y z vx vy vz among their properties.
/// Throws InputError.
TruthSamples read_samples(const std::filesystem::path& path);

}  // namespace meniscus::capture
