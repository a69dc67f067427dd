#pragma once

#include <filesystem>
#include <string>

#include "meniscus/core/shapes.hpp"

namespace meniscus::inline geometry {

/// Reads a PLY, OBJ, STL or glTF file, text or binary. Polygons become triangles; a file of points
/// has none. A glTF scene's parts are put where its nodes place them, and no axis is turned. Throws
/// InputError for a file that is damaged, cut short or past a limit.
TriangleMesh read_mesh(const std::filesystem::path& path);
/// The same for a file's content. `extension` is in lower case, such as ".ply", and `folder` holds
/// the files that it refers to.
TriangleMesh parse_mesh(std::string bytes, const std::string& extension,
                        const std::filesystem::path& folder = {});

}  // namespace meniscus::inline geometry
