#pragma once

// The parsers behind read_mesh. Assimp reads glTF. The others are our own, because Assimp 5.2
// rounds coordinates to floats, reads no UTF-16 (an OBJ comes back empty), and takes a PLY or a
// text STL that is cut short for a whole one.

#include <filesystem>
#include <string>
#include <vector>

#include "meniscus/core/shapes.hpp"

namespace meniscus::inline geometry {

TriangleMesh parse_ply(std::string bytes);
TriangleMesh parse_obj(std::string bytes);
TriangleMesh parse_stl(std::string bytes);
/// Text or binary. Buffers that are files of their own are looked for in `folder`.
TriangleMesh parse_gltf(std::string bytes, const std::filesystem::path& folder);

/// Throws InputError if `count` triangles, or the vertices that they could use, are too many.
void check_triangle_count(double count);

/// Polygons, gathered until all vertices are known.
class Polygons {
 public:
  void add_corner(double vertex);
  void end_polygon();
  /// Throws InputError if a corner names no vertex.
  void triangulate_into(TriangleMesh& mesh) const;

 private:
  std::vector<int> corners_;
  std::vector<std::size_t> ends_;
};

}  // namespace meniscus::inline geometry
