#include "meniscus/geometry/surface_band.hpp"

#include <gtest/gtest.h>

#include <map>
#include <random>

#include "meniscus/geometry/nearest_on_triangle.hpp"

namespace meniscus {
namespace {

TEST(NearestOnTriangle, LiesOnTheFaceAnEdgeOrACorner) {
  const auto nearest = [](Vec3d p) {
    return nearest_on_triangle(p, {0, 0, 0}, {4, 0, 0}, {0, 4, 0});
  };
  EXPECT_EQ(nearest({1, 1, 7}), (Vec3d{1, 1, 0}));
  EXPECT_EQ(nearest({3, 3, -1}), (Vec3d{2, 2, 0}));
  EXPECT_EQ(nearest({9, -1, 1}), (Vec3d{4, 0, 0}));
  EXPECT_EQ(nearest_on_triangle({3, 1, 0}, {0, 0, 0}, {0, 0, 0}, {4, 0, 0}), (Vec3d{3, 0, 0}));
}

TEST(SurfaceBand, HasWhatASearchOfAllTrianglesFinds) {
  constexpr Vec3i kSize{17, 13, 21};
  constexpr double kBand = 2.5;
  std::mt19937 random(1);
  const auto point = [&](double side) {
    std::uniform_real_distribution<double> along(0, side);
    return Vec3d{along(random), along(random), along(random)};
  };
  TriangleMesh mesh;
  for (int i = 0; i < 12; ++i) {
    const Vec3d corner = point(i < 3 ? 3 : 15);  // three large triangles, and nine tiny ones
    for (int k = 0; k < 3; ++k) mesh.vertices.push_back(corner + point(i < 3 ? 20 : 0.5));
    mesh.triangles.push_back({3 * i, 3 * i + 1, 3 * i + 2});
  }
  std::map<std::int64_t, double> found;
  for (const std::vector<BandSample>& slab : surface_band(mesh, kSize, kBand)) {
    for (const BandSample& s : slab) found[voxel_key(s.at)] = norm(s.nearest - s.at.as<float>());
  }
  std::size_t within = 0;
  for (int i = 0; i < kSize.x * kSize.y * kSize.z; ++i) {
    const Vec3i at{i % kSize.x, i / kSize.x % kSize.y, i / kSize.x / kSize.y};
    double least = kBand;
    for (int triangle = 0; triangle < std::ssize(mesh.triangles); ++triangle) {
      const Vec3d nearest = nearest_on_triangle(at.as<double>(), mesh, triangle);
      least = std::min(least, norm(nearest - at.as<double>()));
    }
    if (least == kBand) continue;
    ++within;
    ASSERT_NEAR(found.at(voxel_key(at)), least, 1e-5);
  }
  EXPECT_EQ(found.size(), within);
  EXPECT_GT(within, 500);
}

}  // namespace
}  // namespace meniscus
