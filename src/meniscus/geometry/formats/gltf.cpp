// glTF 2.0, as .gltf or .glb, through Assimp. Assimp drops or misreads in silence what it does not
// know, so the file's own description is checked first, and says how many triangles to expect.

#include <assimp/DefaultIOSystem.h>
#include <assimp/scene.h>
#include <fmt/core.h>

#include <assimp/Importer.hpp>
#include <charconv>
#include <cstdint>
#include <cstring>
#include <memory>

#include "meniscus/core/error.hpp"
#include "meniscus/geometry/formats/formats.hpp"
#include "meniscus/geometry/formats/gltf_description.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::inline geometry {
namespace {

namespace fs = std::filesystem;

std::string_view description_in_glb(std::string_view bytes) {
  struct {
    std::uint32_t magic, version, file_bytes, description_bytes, chunk_type;
  } header{};
  std::memcpy(&header, bytes.data(), std::min(sizeof header, bytes.size()));
  if (header.version == 1) throw InputError("it is a GLB of glTF 1.0; export it as glTF 2.0");
  if (bytes.size() <
      std::max<std::size_t>(header.file_bytes, sizeof header + header.description_bytes)) {
    throw InputError("the GLB file is cut short; export it again");
  }
  return bytes.substr(sizeof header, header.description_bytes);
}

std::string without_escapes(std::string_view uri) {
  std::string name;
  for (std::size_t i = 0; i < uri.size(); ++i) {
    unsigned code = 0;
    const char* digits = uri.data() + i + 1;
    const bool escape = uri[i] == '%' && i + 2 < uri.size() &&
                        std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2;
    name += escape ? static_cast<char>(code) : uri[i];
    if (escape) i += 2;
  }
  return name;
}

/// Finds a .gltf's buffers beside it, since Assimp is given its bytes and not its path.
class Neighbours : public Assimp::IOSystem {
 public:
  explicit Neighbours(fs::path folder) : folder_(std::move(folder)) {}

  Assimp::IOStream* Open(const char* uri, const char* mode) override {
    for (const fs::path& path : {folder_ / uri, folder_ / without_escapes(uri)}) {
      if (std::error_code missing; fs::is_regular_file(path, missing))
        return disk_.Open(path.c_str(), mode);
    }
    return nullptr;
  }
  void Close(Assimp::IOStream* file) override { disk_.Close(file); }
  bool Exists(const char* path) const override { return disk_.Exists(path); }
  char getOsSeparator() const override { return '/'; }

 private:
  fs::path folder_;
  Assimp::DefaultIOSystem disk_;
};

using Transform = aiMatrix4x4t<double>;

void add_part(const aiMesh& part, const Transform& file_from_part, TriangleMesh& mesh) {
  const int first = static_cast<int>(mesh.vertices.size());
  check_triangle_count((first + static_cast<double>(part.mNumVertices)) / 3);
  for (unsigned i = 0; i < part.mNumVertices; ++i) {
    const aiVector3D& stored = part.mVertices[i];
    const aiVector3t<double> point =
        file_from_part * aiVector3t<double>(stored.x, stored.y, stored.z);
    mesh.vertices.push_back({point.x, point.y, point.z});
  }
  const bool mirrored = file_from_part.Determinant() < 0;
  for (unsigned i = 0; i < part.mNumFaces; ++i) {
    const aiFace& face = part.mFaces[i];
    if (face.mNumIndices != 3) continue;  // a line or a point
    const auto corner = [&](int k) { return first + static_cast<int>(face.mIndices[k]); };
    mesh.triangles.push_back({corner(0), corner(mirrored ? 2 : 1), corner(mirrored ? 1 : 2)});
  }
}

void add_node(const aiScene& scene, const aiNode& node, const Transform& file_from_parent,
              TriangleMesh& mesh) {
  const Transform file_from_node = file_from_parent * static_cast<Transform>(node.mTransformation);
  for (unsigned i = 0; i < node.mNumMeshes; ++i)
    add_part(*scene.mMeshes[node.mMeshes[i]], file_from_node, mesh);
  for (unsigned i = 0; i < node.mNumChildren; ++i)
    add_node(scene, *node.mChildren[i], file_from_node, mesh);
}

}  // namespace

TriangleMesh parse_gltf(std::string bytes, const fs::path& folder) {
  const bool binary = bytes.starts_with("glTF");
  if (!binary) bytes = decode_text(std::move(bytes));
  const std::size_t expected = count_gltf_triangles(binary ? description_in_glb(bytes) : bytes);

  Assimp::Importer importer;
  importer.SetIOHandler(std::make_unique<Neighbours>(folder).release());  // it takes ownership
  const aiScene* scene =
      importer.ReadFileFromMemory(bytes.data(), bytes.size(), 0, binary ? "glb" : "gltf");
  if (!scene || !scene->mRootNode) {
    throw InputError(fmt::format("the glTF file is damaged, or lacks a file beside it: {}",
                                 importer.GetErrorString()));
  }
  TriangleMesh mesh;
  add_node(*scene, *scene->mRootNode, {}, mesh);
  if (mesh.triangles.size() != expected) {
    throw InputError(fmt::format(
        "the glTF file is damaged: {} of its {} triangles could be read; export it again",
        mesh.triangles.size(), expected));
  }
  return mesh;
}

}  // namespace meniscus::inline geometry
