#pragma once

#include <filesystem>
#include <string>

#include "meniscus/core/shapes.hpp"

namespace meniscus {

/// Reads a PLY, OBJ or STL file, text or binary. Polygons become triangles; a file of points has
/// none. Throws InputError for a file that is damaged, cut short or past a limit.
TriangleMesh read_mesh(const std::filesystem::path& path);
/// The same for a file's content. `extension` is ".ply", ".obj" or ".stl".
TriangleMesh parse_mesh(std::string bytes, const std::string& extension);

}  // namespace meniscus
