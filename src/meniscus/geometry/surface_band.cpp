#include "meniscus/geometry/surface_band.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "meniscus/geometry/bounds.hpp"
#include "meniscus/geometry/nearest_on_triangle.hpp"

namespace meniscus::inline geometry {
namespace {

constexpr int kSlabLayers =
    8;  // few enough to share out evenly, and most triangles meet only two slabs

/// The samples from `low` to `high`, both included.
struct SampleBox {
  Vec3i low, high;
};

SampleBox samples_near(const TriangleMesh& mesh, int triangle, double band,
                       const SampleBox& within) {
  Bounds bounds;
  for (const int vertex : mesh.triangles[triangle]) bounds.add(mesh.vertices[vertex]);
  const auto first = [&](int axis) {
    return std::max(static_cast<int>(std::ceil(bounds.low[axis] - band)), within.low[axis]);
  };
  const auto last = [&](int axis) {
    return std::min(static_cast<int>(std::floor(bounds.high[axis] + band)), within.high[axis]);
  };
  return {{first(0), first(1), first(2)}, {last(0), last(1), last(2)}};
}

/// Some layers of the grid, with the nearest triangle so far of each sample.
class Slab {
 public:
  Slab(const TriangleMesh& mesh, const SampleBox& box, double band)
      : mesh_(mesh), box_(box), band_(band), best_(slot_of({0, 0, box.high.z + 1}), {band, -1}) {}

  void offer(int triangle) {
    const auto [i, j, k] = mesh_.triangles[triangle];
    const Vec3d a = mesh_.vertices[i], b = mesh_.vertices[j], c = mesh_.vertices[k];
    const Vec3d centre = (a + b + c) / 3;
    const double radius = std::max({norm(a - centre), norm(b - centre), norm(c - centre)});
    const SampleBox near = samples_near(mesh_, triangle, band_, box_);
    for (int z = near.low.z; z <= near.high.z; ++z) {
      for (int y = near.low.y; y <= near.high.y; ++y) {
        Best* row = &best_[slot_of({0, y, z})];
        for (int x = near.low.x; x <= near.high.x; ++x) {
          const Vec3d p = Vec3i{x, y, z}.as<double>();
          // A small triangle is ruled out by the ball around it.
          const double reach = row[x].distance + radius;
          if (squared_norm(p - centre) >= reach * reach) continue;
          const double distance = norm(nearest_on_triangle(p, a, b, c) - p);
          if (distance < row[x].distance) row[x] = {distance, triangle};
          // A large one by strides: a step along the row comes at most one nearer.
          if (distance > band_) x += static_cast<int>(distance - band_);
        }
      }
    }
  }

  std::vector<BandSample> samples() const {
    std::vector<BandSample> found;
    for (int z = box_.low.z; z <= box_.high.z; ++z) {
      for (int y = 0; y <= box_.high.y; ++y) {
        for (Vec3i at{0, y, z}; at.x <= box_.high.x; ++at.x) {
          const int triangle = best_[slot_of(at)].triangle;
          if (triangle < 0) continue;
          found.push_back(
              {at, nearest_on_triangle(at.as<double>(), mesh_, triangle).as<float>(), triangle});
        }
      }
    }
    return found;
  }

 private:
  struct Best {
    double distance;
    int triangle;
  };

  std::size_t slot_of(Vec3i at) const {
    return (static_cast<std::size_t>(at.z - box_.low.z) * (box_.high.y + 1) + at.y) *
               (box_.high.x + 1) +
           at.x;
  }

  const TriangleMesh& mesh_;
  SampleBox box_;
  double band_;
  std::vector<Best> best_;
};

}  // namespace

std::vector<std::vector<BandSample>> surface_band(const TriangleMesh& mesh, Vec3i size,
                                                  double band) {
  const SampleBox grid{{0, 0, 0}, size - Vec3i{1, 1, 1}};
  const int slabs = (size.z + kSlabLayers - 1) / kSlabLayers;
  std::vector<std::vector<int>> triangles(slabs);
  for (int triangle = 0; triangle < std::ssize(mesh.triangles); ++triangle) {
    const SampleBox near = samples_near(mesh, triangle, band, grid);
    for (int slab = near.low.z / kSlabLayers; slab <= near.high.z / kSlabLayers; ++slab) {
      triangles[slab].push_back(triangle);
    }
  }
  std::vector<std::vector<BandSample>> samples(slabs);
  tbb::parallel_for(0, slabs, [&](int index) {
    if (triangles[index].empty()) return;
    SampleBox layers = grid;
    layers.low.z = index * kSlabLayers;
    layers.high.z = std::min(layers.low.z + kSlabLayers - 1, grid.high.z);
    Slab slab(mesh, layers, band);
    for (const int triangle : triangles[index]) slab.offer(triangle);
    samples[index] = slab.samples();
  });
  return samples;
}

}  // namespace meniscus::inline geometry
