#include "eval/export/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

namespace meniscus::exports {
namespace {

template <std::endian kOrder>
struct Bytes {
  std::string text;

  template <class T>
  void put(T value) {
    auto bytes = std::bit_cast<std::array<char, sizeof(T)>>(value);
    if (kOrder != std::endian::native) std::ranges::reverse(bytes);
    text.append(bytes.data(), bytes.size());
  }
  void put(Vec3f vector) {
    for (int axis = 0; axis < 3; ++axis) put(vector[axis]);
  }
};

/// More programs read 32-bit integers, so they are used where they do.
bool ids_are_small(const Liquid& liquid) {
  return std::ranges::all_of(liquid.id, [](std::int64_t id) { return id == static_cast<int>(id); });
}

std::string ply_vertices(std::size_t count) {
  return fmt::format(
      "ply\nformat binary_little_endian 1.0\ncomment Meniscus: metres and seconds\n"
      "element vertex {}\nproperty float x\nproperty float y\nproperty float z\n",
      count);
}

}  // namespace

std::string particles_ply(const Liquid& liquid, const std::vector<double>& densities) {
  const bool small = ids_are_small(liquid);
  Bytes<std::endian::little> file{ply_vertices(liquid.id.size())};
  file.text += fmt::format(
      "property float vx\nproperty float vy\nproperty float vz\nproperty float density\n"
      "property {} id\nend_header\n",
      small ? "int" : "double");
  for (std::size_t i = 0; i < liquid.id.size(); ++i) {
    file.put(liquid.position[i]);
    file.put(liquid.velocity[i]);
    file.put(static_cast<float>(densities[i]));
    small ? file.put(static_cast<int>(liquid.id[i])) : file.put(static_cast<double>(liquid.id[i]));
  }
  return file.text;
}

std::string particles_vtk(const Liquid& liquid, const std::vector<double>& densities) {
  constexpr int kVertexCell = 1;
  const int count = static_cast<int>(liquid.id.size());
  const bool small = ids_are_small(liquid);
  Bytes<std::endian::big> file{
      fmt::format("# vtk DataFile Version 4.2\nMeniscus: metres and seconds\nBINARY\n"
                  "DATASET UNSTRUCTURED_GRID\nPOINTS {} float\n",
                  count)};
  for (const Vec3f position : liquid.position) file.put(position);
  file.text += fmt::format("\nCELLS {} {}\n", count, 2 * count);
  for (int i = 0; i < count; ++i) {
    file.put(1);
    file.put(i);
  }
  file.text += fmt::format("\nCELL_TYPES {}\n", count);
  for (int i = 0; i < count; ++i) file.put(kVertexCell);
  file.text += fmt::format("\nPOINT_DATA {0}\nFIELD particles 3\nid 1 {0} {1}\n", count,
                           small ? "int" : "vtktypeint64");
  for (const std::int64_t id : liquid.id) small ? file.put(static_cast<int>(id)) : file.put(id);
  file.text += fmt::format("\nvelocity 3 {} float\n", count);
  for (const Vec3f velocity : liquid.velocity) file.put(velocity);
  file.text += fmt::format("\ndensity 1 {} float\n", count);
  for (const double density : densities) file.put(static_cast<float>(density));
  return file.text + "\n";
}

std::string mesh_ply(const TriangleMesh& mesh) {
  Bytes<std::endian::little> file{ply_vertices(mesh.vertices.size())};
  file.text += fmt::format("element face {}\nproperty list uchar int vertex_indices\nend_header\n",
                           mesh.triangles.size());
  for (const Vec3d vertex : mesh.vertices) file.put(vertex.as<float>());
  for (const auto& triangle : mesh.triangles) {
    file.put(std::uint8_t{3});
    for (const int corner : triangle) file.put(corner);
  }
  return file.text;
}

}  // namespace meniscus::exports
