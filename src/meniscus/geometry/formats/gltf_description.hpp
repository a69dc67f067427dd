#pragma once

#include <cstddef>
#include <string_view>

namespace meniscus::inline geometry {

/// The triangles in the scene that a glTF file's JSON describes. Throws InputError if they are too
/// many, or if their shape depends on something that is not read.
std::size_t count_gltf_triangles(std::string_view description);

}  // namespace meniscus::inline geometry
