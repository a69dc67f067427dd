#pragma once

// Surfaces as small flat patches, and the distance between two of them.

#include <vector>

#include "eval/metrics/field.hpp"
#include "eval/metrics/solids.hpp"
#include "eval/metrics/statistics.hpp"

namespace meniscus::metrics {

/// Patches that are under a voxel's edge apart.
struct Surface {
  std::vector<Vec3f> centre, normal;  ///< A normal points out of the liquid.
  std::vector<double> area;
};

/// Where the field crosses ½ between neighbouring voxels.
Surface surface_of(const VoxelField& field, double interaction_radius);
Surface surface_of(const TriangleMesh& mesh, double interaction_radius);

/// The surface of only the liquid outside the solids. A bake's mesh reaches into its walls, and
/// following it there would be no merit.
Surface outside_of(const Solids& solids, const Surface& surface, double interaction_radius);

/// The mean distance by area from each surface to the other, averaged, in metres. Nothing if
/// either is empty.
Score chamfer_distance(const Surface& a, const Surface& b, double interaction_radius);

}  // namespace meniscus::metrics
