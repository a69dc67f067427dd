#pragma once

#include <vector>

#include "meniscus/core/shapes.hpp"

namespace meniscus::inline geometry {

struct Hole {
  Vec3d centre;
  Vec3d normal;
  double area = 0;
};

struct ClosedMesh {
  TriangleMesh mesh;        ///< Its solid is where the winding number is not zero.
  std::vector<Hole> holes;  ///< Those that were capped, largest first.
};

/// Joins split vertices and cracks narrower than `crack`, turns faces and parts that are inside
/// out, and caps holes. Parts may overlap and edges may be non-manifold.
ClosedMesh close_mesh(const TriangleMesh& mesh, double crack);

/// Whether the caps turned a vessel's single surface into a plug, rather than mended a scan.
bool is_plugged_shell(const ClosedMesh& closed, Vec3d up);

double surface_area(const TriangleMesh& mesh);
/// Of a closed mesh; positive if its faces look outwards.
double signed_volume(const TriangleMesh& mesh);

}  // namespace meniscus::inline geometry
