#include <algorithm>
#include <bit>
#include <random>

#include "meniscus/geometry/level_set.hpp"
#include "meniscus/geometry/mesh_file.hpp"
#include "meniscus/geometry/mesh_repair.hpp"
#include "meniscus/geometry/ray_caster.hpp"
#include "meniscus/geometry/sdf.hpp"
#include "meniscus/geometry/voxelize.hpp"
#include "tests/support/expect_refusal.hpp"

namespace meniscus {
namespace {

using namespace std::string_literals;

constexpr Vec3d kUp{0, 0, 1};

struct Box {
  Vec3d half;
  Pose world_from_box;

  double volume() const { return 8 * half.x * half.y * half.z; }

  double distance(Vec3d point) const {
    const Vec3d p = world_from_box.inverse() * point;
    const Vec3d d = Vec3d{std::abs(p.x), std::abs(p.y), std::abs(p.z)} - half;
    return norm(Vec3d{std::max(d.x, 0.0), std::max(d.y, 0.0), std::max(d.z, 0.0)}) +
           std::min(std::max({d.x, d.y, d.z}), 0.0);
  }

  /// Each triangle has vertices of its own, as in an STL file. The lid's two come last.
  TriangleMesh mesh(TriangleMesh others = {}) const {
    for (const auto& [a, b, c, d] : {std::array{0, 4, 6, 2},
                                     {1, 3, 7, 5},
                                     {0, 1, 5, 4},
                                     {2, 6, 7, 3},
                                     {0, 2, 3, 1},
                                     {4, 5, 7, 6}}) {
      for (const int i : {a, b, c, a, c, d}) {
        const Vec3d corner{i & 1 ? half.x : -half.x, i & 2 ? half.y : -half.y,
                           i & 4 ? half.z : -half.z};
        others.vertices.push_back(world_from_box * corner);
        const int count = static_cast<int>(others.vertices.size());
        if (count % 3 == 0) others.triangles.push_back({count - 3, count - 2, count - 1});
      }
    }
    return others;
  }
};

class Seeded : public testing::TestWithParam<int> {
 protected:
  double uniform(double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(random_);
  }
  Vec3d vector(double low, double high) {
    return {uniform(low, high), uniform(low, high), uniform(low, high)};
  }
  Box random_box() {
    const Vec3d x = normalized(vector(-1, 1)), y = normalized(cross(x, vector(-1, 1)));
    return {vector(0.3, 0.8), {x, y, cross(x, y), vector(-0.3, 0.3)}};
  }

  std::mt19937 random_{static_cast<unsigned>(GetParam())};
};
INSTANTIATE_TEST_SUITE_P(Geometry, Seeded, testing::Range(0, 6));

TEST_P(Seeded, VoxelsAreThoseInsideEitherOfTwoOverlappingBoxes) {
  const Box a = random_box(), b = random_box();
  const Pose pose = random_box().world_from_box;
  const double edge = uniform(0.15, 0.25);
  VoxelSet expected;
  for (int i = 0; i < 32 * 32 * 32; ++i) {
    const Vec3i index{i / 1024 - 16, i / 32 % 32 - 16, i % 32 - 16};
    const Vec3d centre = pose.inverse() * ((index.as<double>() + Vec3d{0.5, 0.5, 0.5}) * edge);
    if (std::min(a.distance(centre), b.distance(centre)) < 0) expected.push_back(voxel_key(index));
  }
  EXPECT_EQ(voxels_inside(b.mesh(a.mesh()), pose, edge), expected);
}

TEST_P(Seeded, SdfIsTheDistanceOutsideAndRightThroughTheSolid) {
  const Box box = random_box();
  const double spacing = 0.05, h = 0.15;
  const SdfGrid sdf = mesh_to_sdf(box.mesh(), spacing, h);
  for (int i = 0; i < 500; ++i) {
    const Vec3i at = (vector(0, 1) * std::min({sdf.size.x, sdf.size.y, sdf.size.z})).as<int>();
    const double expected = box.distance(sdf.origin + at.as<double>() * spacing);
    const double found = sdf.distance[(at.z * sdf.size.y + at.y) * sdf.size.x + at.x];
    EXPECT_NEAR(std::min(found, 3 * h), std::min(expected, 3 * h), 0.15 * spacing);
  }
  const Bounds bounds = bounds_of(box.mesh());
  EXPECT_LT(distance_at(sdf, bounds.low - Vec3d{2, 2, 2} * h), 1);
  EXPECT_LT(distance_at(sdf, bounds.high + Vec3d{2, 2, 2} * h), 1);
}

TEST_P(Seeded, RepairUndoesCracksFlipsRepeatsAndAHole) {
  const Box box = random_box();
  TriangleMesh mesh = box.mesh();
  for (Vec3d& vertex : mesh.vertices) vertex += vector(-1e-5, 1e-5);
  std::shuffle(mesh.triangles.begin(), mesh.triangles.end(), random_);
  for (int i = 0; i < 1 + GetParam(); ++i) std::swap(mesh.triangles[i][0], mesh.triangles[i][1]);
  mesh.triangles.back() = mesh.triangles.front();
  const ClosedMesh closed = close_mesh(mesh, 1e-4);
  EXPECT_EQ(closed.holes.size(), 1);
  EXPECT_NEAR(signed_volume(closed.mesh), box.volume(), 1e-3);
}

TEST_P(Seeded, DepthLandsOnTheSurface) {
  const Box box = random_box();
  const Camera camera{"", 40, 30, 50, 35, 17, 16, {.translation = {0, 0, 4}}};
  const DepthMap depth = RayCaster(Box{box.half, {}}.mesh()).depth(camera, box.world_from_box);
  for (int i = 0; i < 40 * 30; ++i) {
    const int x = i % 40, y = i / 40;
    const auto distance = [&](double z) {
      return box.distance({(x - 17) * z / 50, (y - 16) * z / 35, z - 4});
    };
    if (std::isinf(depth.at(x, y))) {
      EXPECT_GT(distance(4), 0);
    } else {
      EXPECT_NEAR(distance(depth.at(x, y)), 0, 1e-4);
      EXPECT_GT(distance(depth.at(x, y) - 0.01), 0);
    }
  }
}

TEST(Sdf, IgnoresBuriedFaces) {
  const Box small{{0.3, 0.3, 0.3}, {.translation = {0.8, 0, 0}}};
  const SdfGrid sdf = mesh_to_sdf(small.mesh(Box{{1, 1, 1}, {}}.mesh()), 0.05, 0.1);
  EXPECT_NEAR(distance_at(sdf, {0.5, 0, 0}), -std::hypot(0.5, 0.3), 0.02);
}

TEST(Repair, TurnsAMirroredPartButKeepsACavity) {
  const auto with_inverted = [](Vec3d centre) {
    TriangleMesh part = Box{{0.25, 0.25, 0.25}, {.translation = centre}}.mesh();
    for (auto& triangle : part.triangles) std::swap(triangle[0], triangle[1]);
    return signed_volume(close_mesh(Box{{1, 1, 1}, {}}.mesh(part), 1e-4).mesh);
  };
  EXPECT_NEAR(with_inverted({1, 0, 0}), 8.125, 1e-9);
  EXPECT_NEAR(with_inverted({0, 0, 0}), 7.875, 1e-9);
}

TEST(Repair, ReadsTwoSidedFacesAsOneSolid) {
  TriangleMesh mesh = Box{{1, 1, 1}, {}}.mesh();
  for (const auto& [a, b, c] : Box{{1, 1, 1}, {}}.mesh().triangles)
    mesh.triangles.push_back({a, c, b});
  EXPECT_NEAR(signed_volume(close_mesh(mesh, 1e-4).mesh), 8, 1e-9);
}

TEST(Shell, IsToldFromAScanAndThickened) {
  TriangleMesh cup = Box{{1, 1, 1}, {}}.mesh();
  cup.triangles.resize(10);
  EXPECT_TRUE(is_plugged_shell(close_mesh(cup, 1e-4), kUp));
  EXPECT_FALSE(is_plugged_shell(close_mesh(cup, 1e-4), -kUp));  // a block's unscanned underside

  const TriangleMesh wall = thicken(cup, 0.2, 0.1);
  EXPECT_TRUE(close_mesh(wall, 1e-6).holes.empty());
  const SdfGrid sdf = mesh_to_sdf(wall, 0.05, 0.2);
  EXPECT_NEAR(distance_at(sdf, {0, 0, -0.5}), 0.4, 0.01);
  EXPECT_NEAR(distance_at(sdf, {1.05, 0, 0}), -0.05, 0.01);
}

TEST(Shell, TwoWallsWithoutARimGetNoLid) {
  TriangleMesh walls = Box{{0.98, 0.98, 0.99}, {.translation = {0, 0, 0.01}}}.mesh();
  walls.triangles.resize(10);
  for (auto& triangle : walls.triangles) std::swap(triangle[0], triangle[1]);
  walls = Box{{1, 1, 1}, {}}.mesh(walls);
  walls.triangles.resize(20);
  EXPECT_TRUE(is_plugged_shell(close_mesh(walls, 1e-4), kUp));
}

TEST(Limits, MillimetresReadAsMetresAreRefused) {
  const TriangleMesh mug = Box{{45, 45, 40}, {}}.mesh();
  EXPECT_REFUSAL(mesh_to_sdf(mug, 0.001, 0.0065), "millimetres");
  EXPECT_REFUSAL(voxels_inside(mug, {}, 0.003), "units");
  EXPECT_REFUSAL(thicken(mug, 0.002, 0.001), "units");
}

TEST(MeshFile, SplitsAConcavePolygonAlongItsOutline) {
  const TriangleMesh mesh = parse_mesh(
      "\xEF\xBB\xBFv 2 1 0\r\nv 1 1 0\r\nv 1 2 0 # a note\r\nv 0 2 0\r\nv 0 0 0\r\nv 2 0 0\r\n"
      "f 1/1/1 2//1 3 \\\r\n -3 -2 -1\r\n",
      ".obj");
  EXPECT_EQ(mesh.triangles.size(), 4);
  EXPECT_DOUBLE_EQ(surface_area(mesh), 3);
}

TEST(MeshFile, ReadsPlyOfAnyEncodingAndRefusesEveryPrefix) {
  const std::string elements =
      " 1.0\ncomment a\nelement vertex 3\nproperty short x\nproperty uchar red\nproperty char y\n"
      "property float z\nelement face 1\nproperty list uchar ushort vertex_index\nend_header\n";
  const std::string big = "ply\nformat binary_big_endian" + elements +
                          "\xFF\xFE\7\1\x3F\xC0\0\0\0\1\7\0\0\0\0\0\0\0\7\2\0\0\0\0\3\0\0\0\1\0\2"s;
  const std::string text = "ply\nformat ascii" + elements + "-2 7 1 1.5\n1 7 0 0\n0 7 2 0\n3 0 1 2";
  for (const std::string& bytes : {big, text}) {
    const TriangleMesh mesh = parse_mesh(bytes, ".ply");
    EXPECT_TRUE(mesh.vertices == std::vector<Vec3d>({{-2, 1, 1.5}, {1, 0, 0}, {0, 2, 0}}));
    EXPECT_EQ(mesh.triangles.at(0), (std::array{0, 1, 2}));
    for (std::size_t size = 0; size < bytes.size(); ++size) {
      EXPECT_THROW(parse_mesh(bytes.substr(0, size), ".ply"), InputError) << size;
    }
  }
}

TEST(MeshFile, RefusesPlyWithAColumnThatItsHeaderLeavesOut) {
  const std::string header =
      "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\n"
      "property float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n";
  EXPECT_EQ(parse_mesh(header + "0 0 0\n1 0 0\n0 3 0\n3 0 1 2\n\n", ".ply").triangles.size(), 1U);
  // Read by the header, the numbers from the last vertex's 3 on would pass for a face.
  EXPECT_THROW(parse_mesh(header + "0 0 0 1\n1 0 0 1\n0 3 0 1\n2 0 1 2\n", ".ply"), InputError);
}

TEST(MeshFile, TellsBinaryStlFromTextByItsSize) {
  std::string bytes = "solid, but binary";
  bytes.resize(80);
  const auto facet = std::bit_cast<std::array<char, 48>>(
      std::array<float, 12>{0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3, 0});
  bytes += "\1\0\0\0"s + std::string(facet.begin(), facet.end()) + "\0\0"s;
  EXPECT_EQ(surface_area(parse_mesh(bytes, ".stl")), 3);
  EXPECT_REFUSAL(parse_mesh(bytes.substr(0, 120), ".stl"), "cut short");
  const std::string text =
      "solid vertex\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\n"
      "VERTEX +2E0 0 0\nvertex 0 3 0\nendloop\nendfacet\n";
  EXPECT_EQ(surface_area(parse_mesh(text + "endsolid", ".stl")), 3);
  EXPECT_REFUSAL(parse_mesh(text, ".stl"), "cut short");
}

TEST(MeshFile, RefusesWhatCannotBe) {
  EXPECT_REFUSAL(parse_mesh("v 0 0 0\nf 1 2 3", ".obj"), "vertex");
  EXPECT_REFUSAL(parse_mesh("v 0,5 0 0", ".obj"), "line 1");
  EXPECT_REFUSAL(parse_mesh("ply\nelement face 4000000000\nend_header\n", ".ply"), "limit");
  EXPECT_REFUSAL(parse_mesh("", ".fbx"), ".ply, .obj or .stl");
}

}  // namespace
}  // namespace meniscus
