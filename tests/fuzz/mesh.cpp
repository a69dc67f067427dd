#include "meniscus/geometry/bounds.hpp"
#include "meniscus/geometry/formats/gltf_description.hpp"
#include "meniscus/geometry/mesh_file.hpp"
#include "meniscus/geometry/mesh_repair.hpp"
#include "meniscus/geometry/voxelize.hpp"
#include "tests/fuzz/fuzz.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace meniscus;
  for (const char* extension : {".ply", ".obj", ".stl"}) {
    fuzz(data, size, [&](const std::string& bytes) {
      const TriangleMesh mesh = close_mesh(parse_mesh(bytes, extension), 1e-3).mesh;
      voxels_inside(mesh, {}, std::max(bounds_of(mesh).longest_side() / 8, 0.1));
    });
  }
  fuzz(data, size, [](const std::string& bytes) { count_gltf_triangles(bytes); });
  return 0;
}
