#pragma once

#include <vector>

#include "meniscus/core/shapes.hpp"

namespace meniscus::inline geometry {

/// A sample of a grid, with the point of a mesh that is nearest to it.
struct BandSample {
  Vec3i at;
  Vec3f nearest;
  int triangle = 0;  ///< That the point lies on.
};

/// The samples of a grid of `size` that lie within `band` of the mesh, in slabs along z. The
/// samples lie on the integers. The result does not depend on the number of threads.
std::vector<std::vector<BandSample>> surface_band(const TriangleMesh& mesh, Vec3i size,
                                                  double band);

}  // namespace meniscus::inline geometry
