#include "meniscus/geometry/sdf.hpp"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/geometry/nearest_on_triangle.hpp"
#include "meniscus/geometry/surface_band.hpp"
#include "meniscus/geometry/voxelize.hpp"

namespace meniscus::inline geometry {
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
    if (candidate < 0 || candidate == nearest_[slot]) return;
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
  TriangleMesh scaled = mesh;
  for (Vec3d& vertex : scaled.vertices) vertex = (vertex - sdf.origin) / sdf.spacing;
  // A face is buried if it is solid on both sides. No sample is farther than √3/2 from a point.
  const auto is_buried = [&](const BandSample& sample) {
    const Vec3f to_face = sample.nearest - sample.at.as<float>();
    if (!is_solid(sample.at) || squared_norm(to_face) < 1e-8F) return false;
    const Vec3f beyond = sample.nearest + normalized(to_face) * 0.87F + Vec3f{0.5F, 0.5F, 0.5F};
    return is_solid(beyond.as<int>());
  };
  NearestPoints surface(sdf.size);
  for (const std::vector<BandSample>& slab : surface_band(scaled, sdf.size, kExactBand)) {
    for (const BandSample& sample : slab) {
      if (!is_buried(sample)) surface.set(sample.at, sample.nearest, sample.triangle);
    }
  }
  surface.spread();
  std::vector<float> squared = surface.take_squared_distances();
  // Outside, no part of a triangle is nearer than the surface, so the whole of it can be asked.
  tbb::parallel_for(0, sdf.size.z, [&](int z) {
    for (int y = 0; y < sdf.size.y; ++y) {
      for (Vec3i at{0, y, z}; at.x < sdf.size.x; ++at.x) {
        const std::size_t slot = slot_of(sdf.size, at);
        if (inside[slot] || !(squared[slot] < reach * reach)) continue;
        const Vec3d point = nearest_on_triangle(at.as<double>(), scaled, surface.triangle_at(slot));
        squared[slot] = static_cast<float>(squared_norm(point - at.as<double>()));
      }
    }
  });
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
  tbb::parallel_for(std::size_t{0}, inside.size(), [&](std::size_t i) {
    double distance = std::sqrt(sdf.distance[i]) * spacing;
    if (!inside[i]) distance = std::min(distance, far);
    distance = std::max(std::rint(distance / quantum), 1.0) * quantum;
    sdf.distance[i] = static_cast<float>(inside[i] ? -distance : distance);
  });
  return sdf;
}

}  // namespace meniscus::inline geometry
