#pragma once

// The liquid's surface, where the colour field is ½: as samples, a mesh and a level set.

#include <string>
#include <vector>

#include "meniscus/core/shapes.hpp"

namespace meniscus::exports {

struct SurfaceOptions {
  double interaction_radius = 0;
  double spacing = 0;      ///< Of the grid, in metres.
  double threshold = 0.5;  ///< The least gradient of the colour field at a sample, in 1/h.
  int depth = 0;           ///< Of Poisson's octree; 0 makes its cells as large as the grid's.
};

struct SurfaceSample {
  Vec3d point;
  Vec3d normal;  ///< Out of the liquid.
};

struct SampledLiquid {
  std::vector<SurfaceSample> surface;
  std::vector<Vec3i> inside;  ///< The wet grid points, each at index·spacing.
};

/// Takes the grid points near the surface where the colour field is steep, and moves each along
/// its gradient onto the surface. Particles a million grid steps from the origin are left out.
SampledLiquid sample_liquid(std::vector<Vec3f> positions, const SurfaceOptions& options);

/// Open3D's screened Poisson reconstruction, less what it invents away from the samples.
TriangleMesh poisson_mesh(std::vector<SurfaceSample> samples, const SurfaceOptions& options);

/// The bytes of an OpenVDB file with one narrow-band level set, "surface", in metres.
std::string level_set_file(const SampledLiquid& liquid, const SurfaceOptions& options);

}  // namespace meniscus::exports
