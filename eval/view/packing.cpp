#include "eval/view/packing.hpp"

#include <algorithm>
#include <unordered_map>

#include "meniscus/geometry/bounds.hpp"
#include "meniscus/text/escape.hpp"

namespace meniscus::view {
namespace {

constexpr std::size_t kMostTriangles = 200'000;  // that a laptop orbits smoothly
constexpr int kCoarseCells = 128;                // along a coarsened mesh's longest side

void append(std::string& bytes, std::uint32_t value, int count) {
  for (int i = 0; i < count; ++i) bytes += static_cast<char>(value >> 8 * i & 0xFF);
}

/// Joins the vertices in each cell of a grid.
TriangleMesh coarsened(const TriangleMesh& mesh) {
  const Bounds bounds = bounds_of(mesh);
  TriangleMesh coarse;
  std::unordered_map<std::int64_t, int> vertex_of_cell;
  for (std::array<int, 3> triangle : mesh.triangles) {
    for (int& vertex : triangle) {
      const Vec3d point = mesh.vertices[vertex];
      const Vec3d cell = (point - bounds.low) * (kCoarseCells / bounds.longest_side());
      const auto [entry, fresh] = vertex_of_cell.try_emplace(
          voxel_key(cell.as<int>()), static_cast<int>(coarse.vertices.size()));
      if (fresh) coarse.vertices.push_back(point);
      vertex = entry->second;
    }
    const auto [a, b, c] = triangle;
    if (a != b && b != c && c != a) coarse.triangles.push_back(triangle);
  }
  return coarse;
}

}  // namespace

Json pack_points(const std::vector<Vec3f>& points) {
  Bounds bounds;
  for (const Vec3f point : points) bounds.add(point.as<double>());
  if (points.empty()) bounds.add({});
  const double step = bounds.longest_side() > 0 ? bounds.longest_side() / UINT16_MAX : 1;
  std::string bytes;
  for (const Vec3f point : points) {
    const Vec3d steps = (point.as<double>() - bounds.low) / step;
    for (int axis = 0; axis < 3; ++axis) append(bytes, std::lround(steps[axis]), 2);
  }
  return Json::object()
      .set("low", Json::list({bounds.low.x, bounds.low.y, bounds.low.z}))
      .set("step", step)
      .set("bytes", escape::base64(bytes));
}

Json pack_speeds(const std::vector<Vec3f>& velocities) {
  double fastest = 0;
  for (const Vec3f velocity : velocities) fastest = std::max(fastest, norm(velocity.as<double>()));
  const double step = fastest > 0 ? fastest / UINT8_MAX : 1;
  std::string bytes;
  for (const Vec3f velocity : velocities) {
    append(bytes, std::lround(norm(velocity.as<double>()) / step), 1);
  }
  return Json::object().set("step", step).set("bytes", escape::base64(bytes));
}

Json pack_mesh(const TriangleMesh& mesh) {
  const TriangleMesh shown = mesh.triangles.size() > kMostTriangles ? coarsened(mesh) : mesh;
  std::vector<Vec3f> points(shown.vertices.size());
  std::ranges::transform(shown.vertices, points.begin(), &Vec3d::as<float>);
  std::string corners;
  for (const auto& triangle : shown.triangles) {
    for (const int vertex : triangle) append(corners, vertex, 4);
  }
  return Json::object()
      .set("points", pack_points(points))
      .set("triangles", escape::base64(corners));
}

Json pack_runs(const Image<std::uint8_t>& image) {
  std::string bytes;
  for (auto start = image.pixels.begin(); start != image.pixels.end();) {
    const auto end =
        std::find_if(start, image.pixels.end(), [&](std::uint8_t v) { return v != *start; });
    std::uint64_t number = 16 * (end - start) + *start;
    for (; number >= 0x80; number >>= 7) bytes += static_cast<char>((number & 0x7F) | 0x80);
    bytes += static_cast<char>(number);
    start = end;
  }
  return escape::base64(bytes);
}

}  // namespace meniscus::view
