#include "meniscus/geometry/mesh_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/geometry/formats/formats.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::inline geometry {
namespace {

constexpr std::size_t kMaxMeshBytes = std::size_t{1} << 32;
constexpr std::size_t kMaxCorners = 4096;

/// Clips ears, since a fan would bridge the notches of a concave polygon.
void add_polygon(std::vector<int> ring, TriangleMesh& mesh) {
  const auto point = [&](std::size_t i) { return mesh.vertices[ring[i % ring.size()]]; };
  Vec3d normal;
  for (std::size_t i = 2; i < ring.size(); ++i) {
    normal += cross(point(i - 1) - point(0), point(i) - point(0));
  }
  const auto turn = [&](Vec3d a, Vec3d b, Vec3d c) { return dot(cross(b - a, c - a), normal); };
  const auto is_ear = [&](std::size_t first) {
    const Vec3d a = point(first), b = point(first + 1), c = point(first + 2);
    return turn(a, b, c) > 0 && std::none_of(ring.begin(), ring.end(), [&](int vertex) {
             const Vec3d p = mesh.vertices[vertex];
             return p != a && p != b && p != c && turn(a, b, p) >= 0 && turn(b, c, p) >= 0 &&
                    turn(c, a, p) >= 0;
           });
  };
  for (std::size_t at = 0, tried = 0; ring.size() > 3 && tried < ring.size();) {
    if (is_ear(at)) {
      const std::size_t tip = (at + 1) % ring.size();
      mesh.triangles.push_back({ring[at], ring[tip], ring[(at + 2) % ring.size()]});
      ring.erase(ring.begin() + static_cast<std::ptrdiff_t>(tip));
      tried = 0;
    }
    at = (at + 1) % ring.size();
    ++tried;
  }
  for (std::size_t i = 2; i < ring.size(); ++i) {
    mesh.triangles.push_back({ring[0], ring[i - 1], ring[i]});
  }
}

/// A format that is known but not read.
struct Foreign {
  std::string_view extensions, name, advice;
};
constexpr std::string_view kThroughBlender = "import it in Blender and export it as one";
constexpr std::array<Foreign, 8> kForeign{
    {{".usd .usda .usdc .usdz", "USD", "have the scanner export one, or convert it in Blender 4"},
     {".fbx", "FBX", kThroughBlender},
     {".dae", "COLLADA", kThroughBlender},
     {".3mf", "3MF", "open it in a slicer and export it as STL"},
     {".off", "OFF", "open it in MeshLab and export it as one"},
     {".step .stp .iges .igs", "a CAD model", "export it as STL from the CAD program or FreeCAD"},
     {".blend", "a Blender scene", "export the vessel from Blender as one"},
     {".zip", "an archive", "unpack it"}}};

TriangleMesh parse_format(std::string bytes, const std::string& extension,
                          const std::filesystem::path& folder) {
  if (extension == ".ply") return parse_ply(std::move(bytes));
  if (extension == ".obj") return parse_obj(std::move(bytes));
  if (extension == ".stl") return parse_stl(std::move(bytes));
  if (extension == ".glb" || extension == ".gltf") return parse_gltf(std::move(bytes), folder);
  constexpr std::string_view kNotRead = "not a .glb, .gltf, .ply, .obj or .stl file";
  for (const auto& [extensions, name, advice] : kForeign) {
    if (std::ranges::count(words_of(extensions), extension) == 0) continue;
    throw InputError(fmt::format("it is {}, {}; {}", name, kNotRead, advice));
  }
  throw InputError(fmt::format("{}; export it as one", kNotRead));
}

}  // namespace

void check_triangle_count(double count) {
  if (count <= limits::kTriangles) return;
  throw InputError(
      fmt::format("the mesh is past the limit of {} triangles; decimate it", limits::kTriangles));
}

void Polygons::add_corner(double vertex) {
  if (!(vertex >= 0 && vertex <= 3 * limits::kTriangles) || vertex != std::floor(vertex)) {
    throw InputError(fmt::format("face {} names a vertex that does not exist", ends_.size() + 1));
  }
  corners_.push_back(static_cast<int>(vertex));
  if (corners_.size() - (ends_.empty() ? 0 : ends_.back()) > kMaxCorners) {
    throw InputError(fmt::format("a face has more than {} corners; triangulate it", kMaxCorners));
  }
}

void Polygons::end_polygon() {
  ends_.push_back(corners_.size());
  const auto faces = static_cast<double>(ends_.size());
  check_triangle_count(std::max(faces, static_cast<double>(corners_.size()) - 2 * faces));
}

void Polygons::triangulate_into(TriangleMesh& mesh) const {
  for (const int corner : corners_) {
    if (static_cast<std::size_t>(corner) < mesh.vertices.size()) continue;
    throw InputError(
        fmt::format("a face names a vertex past the {} that there are", mesh.vertices.size()));
  }
  const int* begin = corners_.data();
  for (const std::size_t end : ends_) {
    add_polygon({begin, corners_.data() + end}, mesh);
    begin = corners_.data() + end;
  }
}

TriangleMesh parse_mesh(std::string bytes, const std::string& extension,
                        const std::filesystem::path& folder) {
  if (bytes.starts_with("version https://git-lfs")) {
    throw InputError("this is a Git LFS pointer, not the mesh; run `git lfs pull`");
  }
  TriangleMesh mesh = parse_format(std::move(bytes), extension, folder);
  for (std::size_t i = 0; i < mesh.vertices.size(); ++i) {
    if (!is_finite(mesh.vertices[i])) throw InputError(fmt::format("vertex {} is not finite", i));
  }
  return mesh;
}

TriangleMesh read_mesh(const std::filesystem::path& path) {
  std::string bytes = read_bytes(path, kMaxMeshBytes);
  try {
    return parse_mesh(std::move(bytes), lower_case(path.extension().string()), path.parent_path());
  } catch (const InputError& error) {
    throw InputError(path.string() + ": " + error.what());
  }
}

}  // namespace meniscus::inline geometry
