#include "meniscus/geometry/sdf.hpp"

#include <fmt/core.h>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/geometry/level_set.hpp"
#include "meniscus/geometry/voxelize.hpp"

namespace meniscus {
namespace {

/// Samples this many spacings from the mesh get their distance from its triangles; the others from
/// the surface points that those found.
constexpr double kExactBand = 3;

double margin(double spacing, double h) { return 2 * h + 1.5 * spacing; }

Vec3d samples_across(const Bounds& bounds, double spacing, double h) {
  const auto count = [&](double side) {
    return std::ceil((side + 2 * margin(spacing, h)) / spacing) + 1;
  };
  return {count(bounds.size().x), count(bounds.size().y), count(bounds.size().z)};
}

std::size_t slot_of(Vec3i size, Vec3i at) {
  return (static_cast<std::size_t>(at.z) * size.y + at.y) * size.x + at.x;
}

Vec3d nearest_on_triangle(Vec3d p, const std::array<Vec3d, 3>& corner) {
  const Vec3d normal = normalized(cross(corner[1] - corner[0], corner[2] - corner[0]));
  bool over_face = normal != Vec3d{};
  Vec3d nearest = corner[0];
  for (int k = 0; k < 3; ++k) {
    const Vec3d a = corner[k], edge = corner[(k + 1) % 3] - a;
    over_face = over_face && dot(cross(edge, p - a), normal) >= 0;
    if (edge == Vec3d{}) continue;
    const Vec3d on_edge = a + edge * std::clamp(dot(p - a, edge) / dot(edge, edge), 0.0, 1.0);
    if (squared_norm(on_edge - p) < squared_norm(nearest - p)) nearest = on_edge;
  }
  return over_face ? p - normal * dot(p - corner[0], normal) : nearest;
}

/// For each sample, the nearest of a set of surface points. In units of the spacing.
class NearestPoints {
 public:
  explicit NearestPoints(Vec3i size)
      : size_(size),
        nearest_(slot_of(size, {0, 0, size.z}), -1),
        squared_(nearest_.size(), kNone) {}

  void set(Vec3i at, Vec3f point, int triangle) {
    nearest_[slot_of(size_, at)] = static_cast<int>(points_.size());
    squared_[slot_of(size_, at)] = squared_norm(point - at.as<float>());
    points_.push_back(point);
    triangles_.push_back(triangle);
  }

  /// Danielsson's propagation: each sample tries its neighbours' points.
  void spread() {
    for (int round = 0; round < 2; ++round) {
      sweep(1);
      sweep(-1);
    }
  }

  int triangle_at(std::size_t slot) const { return triangles_[nearest_[slot]]; }
  std::vector<float> take_squared_distances() { return std::move(squared_); }

 private:
  static constexpr float kNone = std::numeric_limits<float>::infinity();

  void sweep(int step) {
    const auto ordered = [&](int i, int count) { return step > 0 ? i : count - 1 - i; };
    const std::ptrdiff_t row = size_.x, layer = row * size_.y;
    for (int k = 0; k < size_.z; ++k) {
      for (int j = 0; j < size_.y; ++j) {
        const int y = ordered(j, size_.y), z = ordered(k, size_.z);
        const std::ptrdiff_t start = z * layer + y * row;
        for (int x = 0; x < size_.x; ++x) {
          const Vec3f here = Vec3i{x, y, z}.as<float>();
          if (x > 0) offer(start + x, here, start + x - 1);
          if (j > 0) offer(start + x, here, start + x - step * row);
          if (k > 0) offer(start + x, here, start + x - step * layer);
        }
        for (int x = size_.x - 2; x >= 0; --x) {
          offer(start + x, Vec3i{x, y, z}.as<float>(), start + x + 1);
        }
      }
    }
  }

  void offer(std::ptrdiff_t slot, Vec3f here, std::ptrdiff_t neighbour) {
    const int candidate = nearest_[neighbour];
    if (candidate < 0) return;
    const float squared = squared_norm(points_[candidate] - here);
    if (squared >= squared_[slot]) return;
    squared_[slot] = squared;
    nearest_[slot] = candidate;
  }

  Vec3i size_;
  std::vector<Vec3f> points_;
  std::vector<int> triangles_;  // that the points lie on
  std::vector<int> nearest_;
  std::vector<float> squared_;
};

std::vector<bool> samples_inside(const TriangleMesh& mesh, const SdfGrid& sdf) {
  const Pose grid_from_mesh{.translation = Vec3d{0.5, 0.5, 0.5} * sdf.spacing - sdf.origin};
  std::vector<bool> inside(slot_of(sdf.size, {0, 0, sdf.size.z}));
  for (const std::int64_t key : voxels_inside(mesh, grid_from_mesh, sdf.spacing)) {
    inside[slot_of(sdf.size, voxel_index(key))] = true;
  }
  return inside;
}

/// In spacings. Outside, those past `reach` are rough.
std::vector<float> squared_distances(const TriangleMesh& mesh, const SdfGrid& sdf,
                                     const std::vector<bool>& inside, double reach) {
  const auto in_grid = [&](Vec3i at) {
    return std::min({at.x, at.y, at.z}) >= 0 && at.x < sdf.size.x && at.y < sdf.size.y &&
           at.z < sdf.size.z;
  };
  const auto is_solid = [&](Vec3i at) { return in_grid(at) && inside[slot_of(sdf.size, at)]; };
  const auto nearest_on = [&](int triangle, Vec3i at) {
    std::array<Vec3d, 3> corners;
    for (int k = 0; k < 3; ++k) {
      corners[k] = (mesh.vertices[mesh.triangles[triangle][k]] - sdf.origin) / sdf.spacing;
    }
    return nearest_on_triangle(at.as<double>(), corners);
  };
  NearestPoints surface(sdf.size);
  for_each_sample_near(mesh, sdf.origin, sdf.spacing, kExactBand, [&](Vec3i at, int triangle) {
    if (!in_grid(at)) return;
    const Vec3d point = nearest_on(triangle, at);
    // A face is buried if it is solid on both sides. No sample is farther than √3/2 from a point.
    const Vec3d beyond = point + normalized(point - at.as<double>()) * 0.87 + Vec3d{0.5, 0.5, 0.5};
    const bool on_face = squared_norm(point - at.as<double>()) < 1e-8;
    if (on_face || !is_solid(at) || !is_solid(beyond.as<int>()))
      surface.set(at, point.as<float>(), triangle);
  });
  surface.spread();
  std::vector<float> squared = surface.take_squared_distances();
  // Outside, no part of a triangle is nearer than the surface, so the whole of it can be asked.
  for (int z = 0; z < sdf.size.z; ++z) {
    for (int y = 0; y < sdf.size.y; ++y) {
      for (Vec3i at{0, y, z}; at.x < sdf.size.x; ++at.x) {
        const std::size_t slot = slot_of(sdf.size, at);
        if (inside[slot] || !(squared[slot] < reach * reach)) continue;
        const Vec3d point = nearest_on(surface.triangle_at(slot), at);
        squared[slot] = static_cast<float>(squared_norm(point - at.as<double>()));
      }
    }
  }
  return squared;
}

}  // namespace

void check_sdf_size(const Bounds& bounds, double spacing, double interaction_radius) {
  const Vec3d size = samples_across(bounds, spacing, interaction_radius);
  if (size.x * size.y * size.z <= limits::kSdfVoxels) return;
  throw InputError(fmt::format(
      "the mesh is {:.4g} m across, so its SDF at {:g} m with a margin for h = {:g} m needs {:.2g} "
      "voxels, past the limit of {}. Check the units: a mesh in millimetres needs \"scale\": "
      "0.001. Otherwise raise sdf_resolution",
      bounds.longest_side(), spacing, interaction_radius, size.x * size.y * size.z,
      limits::kSdfVoxels));
}

SdfGrid mesh_to_sdf(const TriangleMesh& mesh, double spacing, double interaction_radius) {
  const Bounds bounds = bounds_of(mesh);
  check_sdf_size(bounds, spacing, interaction_radius);
  SdfGrid sdf{.origin = bounds.low - Vec3d{1, 1, 1} * margin(spacing, interaction_radius),
              .spacing = spacing,
              .size = samples_across(bounds, spacing, interaction_radius).as<int>()};
  const std::vector<bool> inside = samples_inside(mesh, sdf);
  const double far = 3 * interaction_radius + 2 * spacing;
  sdf.distance = squared_distances(mesh, sdf, inside, far / spacing);

  // Whole multiples of a power of two compress to a fraction. None is zero, so all keep a sign.
  const double quantum = std::ldexp(1.0, std::ilogb(spacing) - 7);
  for (std::size_t i = 0; i < inside.size(); ++i) {
    double distance = std::sqrt(sdf.distance[i]) * spacing;
    if (!inside[i]) distance = std::min(distance, far);
    distance = std::max(std::round(distance / quantum), 1.0) * quantum;
    sdf.distance[i] = static_cast<float>(inside[i] ? -distance : distance);
  }
  return sdf;
}

}  // namespace meniscus
