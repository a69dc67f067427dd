#include <fmt/core.h>
#include <unistd.h>

#include <cstdint>
#include <fstream>

#include "meniscus/geometry/bounds.hpp"
#include "meniscus/geometry/mesh_file.hpp"
#include "meniscus/geometry/mesh_repair.hpp"
#include "tests/support/expect_refusal.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

template <class T>
std::string bytes_of(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

/// The unit tetrahedron: three faces in one primitive, and the fourth in another without indices.
struct Tetrahedron {
  std::string nodes = R"({"mesh": 0})";
  std::string buffer_keys, more_keys;
  std::vector<std::uint32_t> indices{0, 2, 1, 0, 1, 3, 0, 3, 2};

  std::string buffer() const {
    return bytes_of<float>({0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1}) + bytes_of(indices);
  }

  std::string description() const {
    return R"({"asset": {"version": "2.0"}, )" + more_keys + R"(
      "scene": 0, "scenes": [{"nodes": [0]}], "nodes": [)" +
           nodes + R"(],
      "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1},
                                 {"attributes": {"POSITION": 2}}]}],
      "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
                    {"bufferView": 1, "componentType": 5125, "count": 9, "type": "SCALAR"},
                    {"bufferView": 0, "byteOffset": 12, "componentType": 5126, "count": 3,
                     "type": "VEC3"}],
      "bufferViews": [{"buffer": 0, "byteLength": 48},
                      {"buffer": 0, "byteOffset": 48, "byteLength": 36}],
      "buffers": [{)" +
           buffer_keys + R"("byteLength": 84}]})";
  }

  std::string glb() const {
    std::string text = description();
    text.resize((text.size() + 3) / 4 * 4, ' ');
    const auto size = [](const std::string& chunk) {
      return bytes_of<std::uint32_t>({static_cast<std::uint32_t>(chunk.size())});
    };
    const std::string chunks =
        size(text) + "JSON" + text + size(buffer()) + std::string("BIN\0", 4) + buffer();
    return "glTF" + bytes_of<std::uint32_t>({2, static_cast<std::uint32_t>(12 + chunks.size())}) +
           chunks;
  }

  TriangleMesh read() const { return parse_mesh(glb(), ".glb"); }
};

TEST(Gltf, PrimitivesAreJoinedAndNoAxisIsTurned) {
  const TriangleMesh mesh = Tetrahedron().read();
  EXPECT_EQ(mesh.triangles.size(), 4);
  EXPECT_NEAR(signed_volume(mesh), 1.0 / 6, 1e-12);
  EXPECT_EQ(bounds_of(mesh).low, (Vec3d{0, 0, 0}));
  EXPECT_EQ(bounds_of(mesh).high, (Vec3d{1, 1, 1}));
}

TEST(Gltf, NodesPlaceTheirChildren) {
  // The child's matrix, column by column, doubles x and adds 1. The parent turns x to y.
  const TriangleMesh mesh = Tetrahedron{.nodes = R"(
    {"children": [1], "translation": [0, 0, 5], "rotation": [0, 0, 0.70710678, 0.70710678],
     "scale": [1, 1, 3]},
    {"mesh": 0, "matrix": [2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 1]})"}
                                .read();
  EXPECT_LT(norm(bounds_of(mesh).low - Vec3d{-1, 1, 5}), 1e-6);
  EXPECT_LT(norm(bounds_of(mesh).high - Vec3d{0, 3, 8}), 1e-6);
}

TEST(Gltf, AMirroredCopyFacesOutwardsAndANodeOutsideTheSceneIsLeftOut) {
  const TriangleMesh mesh = Tetrahedron{.nodes = R"({"mesh": 0, "children": [1]},
    {"mesh": 0, "scale": [-2, 1, 1]}, {"mesh": 0, "scale": [9, 9, 9]})"}
                                .read();
  EXPECT_NEAR(signed_volume(mesh), 3.0 / 6, 1e-6);
}

TEST(Gltf, ABufferIsFoundBesideTheFileAndATextureIsNotNeeded) {
  const fs::path folder = fs::path(testing::TempDir()) / fmt::format("gltf-{}", getpid());
  fs::create_directories(folder);
  const Tetrahedron file{.buffer_keys = R"("uri": "my%20cup.bin", )",
                         .more_keys = R"("images": [{"uri": "lost.png"}],)"};
  std::ofstream(folder / "cup.GLTF") << "\xEF\xBB\xBF" << file.description();
  EXPECT_REFUSAL(read_mesh(folder / "cup.GLTF"), "cup.bin");
  std::ofstream(folder / "my cup.bin", std::ios::binary) << file.buffer();
  EXPECT_NEAR(signed_volume(read_mesh(folder / "cup.GLTF")), 1.0 / 6, 1e-12);
  fs::resize_file(folder / "my cup.bin", 60);
  EXPECT_REFUSAL(read_mesh(folder / "cup.GLTF"), "damaged");
  fs::remove_all(folder);
}

TEST(Gltf, AFileIsReadWholeOrRefused) {
  const std::string whole = Tetrahedron().glb();
  for (std::size_t size = 4; size < whole.size(); ++size) {
    EXPECT_REFUSAL(parse_mesh(whole.substr(0, size), ".glb"), "cut short") << size;
  }
  Tetrahedron file;
  file.indices[4] = 7;
  EXPECT_REFUSAL(file.read(), "damaged");
  file = {.nodes = R"({"mesh": 0, "children": [0]})"};
  EXPECT_REFUSAL(file.read(), "its own");
  file = {.nodes = R"({"mesh": 1})"};
  EXPECT_REFUSAL(file.read(), "past the 1 meshes");
  std::string huge = Tetrahedron().description();
  huge.replace(huge.find("\"count\": 9"), 10, "\"count\": 900000000");
  EXPECT_REFUSAL(parse_mesh(huge, ".gltf"), "limit");
}

TEST(Gltf, WhatWouldChangeTheShapeIsRefusedByName) {
  Tetrahedron file{.more_keys = R"("extensionsRequired": ["EXT_meshopt_compression"],)"};
  EXPECT_REFUSAL(file.read(), "EXT_meshopt_compression");
  file = {.nodes = R"({"mesh": 0, "skin": 0})"};
  EXPECT_REFUSAL(file.read(), "skeleton");
  file = {.nodes = R"({"mesh": 0, "weights": [0.5]})"};
  EXPECT_REFUSAL(file.read(), "shape keys");
  EXPECT_REFUSAL(parse_mesh("", ".usdz"), "USD");
  EXPECT_REFUSAL(parse_mesh("", ".step"), "export it as STL");
}

}  // namespace
}  // namespace meniscus
