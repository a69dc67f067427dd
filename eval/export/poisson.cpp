// Poisson's octree is a cube around all its samples, so one far drop would coarsen everything.
// The liquid's separate pieces are therefore packed side by side, meshed at once and moved back.

#include "eval/export/surface.hpp"

#ifdef MENISCUS_HAS_OPEN3D

#include <open3d/geometry/PointCloud.h>
#include <open3d/geometry/TriangleMesh.h>

#include <algorithm>
#include <map>

#include "meniscus/geometry/bounds.hpp"

namespace meniscus::exports {
namespace {

constexpr int kLeastDepth = 4, kMostDepth = 12;
constexpr double kLeastScale = 1.2;  // of the octree's cube over the samples' extent
constexpr int kNoPiece = -1;

/// Which piece each cell with samples in it belongs to. Cells that touch are of one piece.
class PieceGrid {
 public:
  explicit PieceGrid(double edge) : edge_(edge) {}

  int& at(Vec3d point) { return pieces_.try_emplace(key_of(point), kNoPiece).first->second; }

  /// Numbers the pieces, and returns how many there are.
  int connect() {
    int count = 0;
    for (auto& [start, label] : pieces_) {
      if (label != kNoPiece) continue;
      label = count;
      for (std::vector<std::int64_t> open{start}; !open.empty();) {
        const std::int64_t key = open.back();
        open.pop_back();
        for (int i = 0; i < 27; ++i) {
          const auto found = pieces_.find(neighbour(key, i));
          if (found == pieces_.end() || found->second != kNoPiece) continue;
          found->second = count;
          open.push_back(found->first);
        }
      }
      ++count;
    }
    return count;
  }

  /// The piece in the point's cell, or else in one that touches it.
  int piece_near(Vec3d point) const {
    for (int i = 0; i < 27; ++i) {
      const auto found = pieces_.find(neighbour(key_of(point), i));
      if (found != pieces_.end()) return found->second;
    }
    return kNoPiece;
  }

 private:
  std::int64_t key_of(Vec3d point) const {
    const Vec3d p = point / edge_;
    return voxel_key(Vec3d{std::floor(p.x), std::floor(p.y), std::floor(p.z)}.as<int>());
  }
  /// Neighbour 0 is the cell itself.
  static std::int64_t neighbour(std::int64_t key, int i) {
    constexpr std::array<int, 3> kSteps{0, -1, 1};
    return voxel_key(voxel_index(key) + Vec3i{kSteps[i / 9], kSteps[i / 3 % 3], kSteps[i % 3]});
  }

  double edge_;
  std::map<std::int64_t, int> pieces_;
};

/// The shift of each box that lays them all out `gap` apart, in rows and layers, in about a cube.
std::vector<Vec3d> pack(const std::vector<Bounds>& boxes, double gap) {
  std::multimap<double, std::size_t> largest_first;
  double volume = 0, side = 0;
  for (std::size_t i = 0; i < boxes.size(); ++i) {
    const Vec3d size = boxes[i].size() + Vec3d{gap, gap, gap};
    volume += size.x * size.y * size.z;
    side = std::max(side, boxes[i].longest_side() + gap);
    largest_first.emplace(-boxes[i].longest_side(), i);
  }
  side = std::max(side, std::cbrt(volume));
  std::vector<Vec3d> shifts(boxes.size());
  Vec3d next;
  double row_end = 0, layer_end = 0;
  for (const auto& [order, i] : largest_first) {
    const Vec3d size = boxes[i].size() + Vec3d{gap, gap, gap};
    if (next.x + size.x > side) next = {0, row_end, next.z};
    if (next.y + size.y > side) {
      next = {0, 0, layer_end};
      row_end = 0;
    }
    shifts[i] = next - boxes[i].low;
    row_end = std::max(row_end, next.y + size.y);
    layer_end = std::max(layer_end, next.z + size.z);
    next.x += size.x;
  }
  return shifts;
}

TriangleMesh run_open3d(const std::vector<SurfaceSample>& samples, const SurfaceOptions& options) {
  open3d::geometry::PointCloud cloud;
  Bounds bounds;
  for (const auto& [point, normal] : samples) {
    cloud.points_.emplace_back(point.x, point.y, point.z);
    cloud.normals_.emplace_back(normal.x, normal.y, normal.z);
    bounds.add(point);
  }
  const double cells = bounds.longest_side() / options.spacing;
  if (cells < 0.5) return {};
  const int fitting = std::clamp(static_cast<int>(std::ceil(std::log2(cells * kLeastScale))),
                                 kLeastDepth, kMostDepth);
  const int depth = options.depth > 0 ? options.depth : fitting;
  const auto scale = static_cast<float>(std::max(kLeastScale, (1 << fitting) / cells));
  // One thread: with more, this release of Open3D crashes now and then.
  const auto found = std::get<0>(open3d::geometry::TriangleMesh::CreateFromPointCloudPoisson(
      cloud, depth, 0, scale, false, 1));
  TriangleMesh mesh;
  for (const Eigen::Vector3d& v : found->vertices_) mesh.vertices.push_back({v[0], v[1], v[2]});
  for (const Eigen::Vector3i& t : found->triangles_) mesh.triangles.push_back({t[0], t[1], t[2]});
  return mesh;
}

/// Keeps the triangles that lie near one piece's samples, and moves them back to where it was.
TriangleMesh trim_and_unpack(const TriangleMesh& packed, const PieceGrid& grid,
                             const std::vector<Vec3d>& shifts) {
  std::vector<int> piece_of, new_index(packed.vertices.size(), -1);
  piece_of.reserve(packed.vertices.size());
  for (const Vec3d v : packed.vertices)
    piece_of.push_back(is_finite(v) ? grid.piece_near(v) : kNoPiece);
  TriangleMesh mesh;
  for (std::array<int, 3> corners : packed.triangles) {
    const int piece = piece_of[corners[0]];
    if (piece == kNoPiece || piece_of[corners[1]] != piece || piece_of[corners[2]] != piece)
      continue;
    for (int& corner : corners) {
      if (new_index[corner] < 0) {
        new_index[corner] = static_cast<int>(mesh.vertices.size());
        mesh.vertices.push_back(packed.vertices[corner] - shifts[piece]);
      }
      corner = new_index[corner];
    }
    mesh.triangles.push_back(corners);
  }
  return mesh;
}

}  // namespace

TriangleMesh poisson_mesh(std::vector<SurfaceSample> samples, const SurfaceOptions& options) {
  if (samples.size() < 4) return {};
  const double edge = std::max(options.interaction_radius / 2, 1.5 * options.spacing);
  PieceGrid in_place(edge), packed(edge);
  for (const SurfaceSample& sample : samples) in_place.at(sample.point);
  std::vector<Bounds> boxes(in_place.connect());
  for (const SurfaceSample& sample : samples) boxes[in_place.at(sample.point)].add(sample.point);

  const std::vector<Vec3d> shifts = pack(boxes, 4 * edge);
  for (SurfaceSample& sample : samples) {
    const int piece = in_place.at(sample.point);
    sample.point += shifts[piece];
    packed.at(sample.point) = piece;
  }
  return trim_and_unpack(run_open3d(samples, options), packed, shifts);
}

}  // namespace meniscus::exports

#else

#include <stdexcept>

meniscus::TriangleMesh meniscus::exports::poisson_mesh(std::vector<SurfaceSample>,
                                                       const SurfaceOptions&) {
  throw std::runtime_error(
      "meshes need Open3D, which this build of Meniscus lacks; --format vdb gives the surface "
      "without it, and tools/setup.sh builds with it");
}

#endif
