// Solids, their basins and the levels in them, each against a known answer.

#include <gtest/gtest.h>

#include "meniscus/compute/random.hpp"
#include "meniscus/reconstruct/meniscus/pools/level_fit.hpp"

namespace meniscus {
namespace {

float box_distance(Vec3f p, Vec3f low, Vec3f high) {
  const Vec3f out{std::max(low.x - p.x, p.x - high.x), std::max(low.y - p.y, p.y - high.y),
                  std::max(low.z - p.z, p.z - high.z)};
  const Vec3f beyond{std::max(out.x, 0.0F), std::max(out.y, 0.0F), std::max(out.z, 0.0F)};
  return norm(beyond) + std::min(std::max({out.x, out.y, out.z}), 0.0F);
}

// Samples a field over [0, 16]³. The CPU device can read the result.
template <class Field>
SolidView sample_solid(std::vector<float>& samples, const Field& field) {
  constexpr int kSide = 65;
  for (int i = 0; i < kSide * kSide * kSide; ++i) {
    samples.push_back(
        field(Vec3i{i % kSide, i / kSide % kSide, i / (kSide * kSide)}.as<float>() / 4.0F));
  }
  return {{samples.data(), static_cast<int>(samples.size())}, {kSide, kSide, kSide}, 0.25F, {}};
}

TEST(Solid, NothingTunnelsThroughAThinWall) {
  std::vector<float> samples;
  const SolidView wall = sample_solid(samples, [](Vec3f p) { return std::abs(p.x - 8) - 0.15F; });
  Random random{3};
  for (int trial = 0; trial < 300; ++trial) {
    const Vec3f from = Vec3f{6, 8, 8} + random.in_cube() * 3.0F;
    const Vec3f to = Vec3f{40, 8, 8} + random.in_cube() * 6.0F;
    ASSERT_NEAR(wall.slide(from, to, 0.2F).x, 7.65F, 1e-3F);
  }
  EXPECT_NEAR(wall.trace({-5, 8, 8}, {2, 0, 0}), 12.85F / 2, 1e-3F);
  EXPECT_EQ(wall.trace({-5, 8, 8}, {-1, 0, 0}), kFar);
}

TEST(BasinMap, HoldsNothingUnderAFlatFloorWhereverItLiesInACell) {
  const auto device = make_device(Backend::cpu);
  for (const float floor : {3.1F, 3.2F, 3.3F, 3.4F}) {
    std::vector<float> samples;
    BasinMap map(*device);
    map.build(sample_solid(samples,
                           [&](Vec3f p) {
                             return std::max(box_distance(p, {2, 2, 1}, {14, 14, 11}),
                                             -box_distance(p, {3, 3, floor}, {13, 13, 99}));
                           }),
              {0, 0, 1}, 0);
    for (const float depth : {0.0F, 0.05F, 0.2F}) {
      EXPECT_NEAR(map.shapes().at(0).volume_at(floor - 8 + depth), 10 * 10 * depth, 2) << floor;
    }
  }
}

// A tank of 10 × 8, 8 deep, with a weir 3 high that parts it into 3 × 8 and 6 × 8.
class PartedTank : public ::testing::Test {
 protected:
  void SetUp() override {
    const SolidView solid = sample_solid(samples, [](Vec3f p) {
      const float shell = std::max(box_distance(p, {2, 3, 2}, {14, 13, 11}),
                                   -box_distance(p, {3, 4, 3}, {13, 12, 99}));
      return std::min(shell, box_distance(p, {6, 3, 2}, {7, 13, 6}));
    });
    map.build(solid, {0, 0, 1}, 0);
    ASSERT_EQ(map.shapes().size(), 3U);
    for (const BasinShape& shape : map.shapes()) {
      evidence.emplace_back(floor_to_int((shape.top() - shape.bottom) / kLevelStep + 0.5F));
    }
  }
  // Wet pixels below a height over the floor, and dry ones above it.
  void show(int basin, float depth) {
    for (std::size_t k = 0; k < evidence[basin].size(); ++k) {
      const float level = map.shapes()[basin].bottom + kLevelStep * static_cast<float>(k);
      evidence[basin][k].all = {.area = 1, .wet = level < kFloor + depth ? 1.0F : 0.0F};
    }
  }

  static constexpr float kFloor = -5;  // the upright frame starts at the grid's middle
  std::vector<float> samples;
  std::unique_ptr<Device> device = make_device(Backend::cpu);
  BasinMap map{*device};
  std::vector<LevelEvidence> evidence;
};

TEST_F(PartedTank, KnowsWhatEachBasinHolds) {
  const std::vector<BasinShape>& shapes = map.shapes();
  EXPECT_EQ(shapes[2].children, (std::vector<int>{0, 1}));
  EXPECT_NEAR(shapes[0].volume_at(kFloor + 2), 3 * 8 * 2, 1);
  EXPECT_NEAR(shapes[1].volume_at(kFloor + 2), 6 * 8 * 2, 2);
  EXPECT_NEAR(shapes[2].volume_at(kFloor + 6), 10 * 8 * 6 - 8 * 3, 8);
}

TEST_F(PartedTank, BasinsHaveTheirOwnLevelsUntilTheyMeet) {
  show(0, 2.5F);
  show(1, 1);
  show(2, 0);
  std::vector<Pool> pools = fit_levels(map.shapes(), evidence, {0, 0, 0}, 0.02F);
  ASSERT_EQ(pools.size(), 2U);
  for (const Pool& pool : pools) {
    EXPECT_NEAR(pool.level, kFloor + (pool.basin == 0 ? 2.5F : 1), kLevelStep);
    EXPECT_TRUE(pool.seen);
  }
  for (const int basin : {0, 1, 2}) show(basin, 5);
  pools = fit_levels(map.shapes(), evidence, {0, 0, 0}, 0.02F);
  ASSERT_EQ(pools.size(), 1U);
  EXPECT_NEAR(pools[0].level, kFloor + 5, kLevelStep);
}

TEST_F(PartedTank, AHiddenPoolHoldsWhatIsExpected) {
  for (const Pool& pool : fit_levels(map.shapes(), evidence, {30, 0, 30}, 0.02F)) {
    EXPECT_NEAR(pool.volume, pool.basin == 0 ? 30 : 0, 1e-3F);
    EXPECT_FALSE(pool.seen);
  }
}

}  // namespace
}  // namespace meniscus
