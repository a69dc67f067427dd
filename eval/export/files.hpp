#pragma once

// The bytes of the binary files that `export` writes. docs/formats.md lists their fields.

#include <string>
#include <vector>

#include "meniscus/core/scene.hpp"
#include "meniscus/core/shapes.hpp"

namespace meniscus::exports {

std::string particles_ply(const Liquid& liquid, const std::vector<double>& densities);
/// Legacy VTK: an unstructured grid of vertices.
std::string particles_vtk(const Liquid& liquid, const std::vector<double>& densities);
std::string mesh_ply(const TriangleMesh& mesh);

}  // namespace meniscus::exports
