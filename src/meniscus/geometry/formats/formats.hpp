#pragma once

// The parsers behind read_mesh. They are our own because a container must be read whole or
// refused: the mesh libraries return part of a damaged file, and allocate what its header claims.

#include <string>
#include <vector>

#include "meniscus/core/shapes.hpp"

namespace meniscus {

TriangleMesh parse_ply(std::string bytes);
TriangleMesh parse_obj(std::string bytes);
TriangleMesh parse_stl(std::string bytes);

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

}  // namespace meniscus
