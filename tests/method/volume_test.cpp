#include <gtest/gtest.h>

#include "meniscus/reconstruct/meniscus/pools/volume_filter.hpp"
#include "meniscus/reconstruct/meniscus/pools/volume_range.hpp"
#include "tests/method/bench.hpp"

namespace meniscus {
namespace {

constexpr float kFrame = 1.0F / 30;

VolumeEvidence part_of(int particles, float true_volume, float deviation) {
  return {std::vector<int>(particles), true_volume - volume_of(particles), deviation};
}

class PoolInTank : public ::testing::Test, protected Bench {
 protected:
  std::vector<PoolReading> read(const Particles& liquid, const std::vector<Box>& shown) {
    show(shown);
    pools.follow_containers(reader.cameras(), true);
    return pools.read(liquid, masks.views, painter.draw(liquid, masks));
  }
  Pools pools{stage, 1, 0.02F};
};

TEST_F(PoolInTank, ALevelTellsWhatTheParticlesLack) {
  const Particles liquid = fill(pool_of(3));
  const std::vector<VolumeEvidence> parts =
      gather_evidence(read(liquid, {pool_of(4)}), static_cast<int>(liquid.size()), {});
  ASSERT_EQ(parts.size(), 2U);
  EXPECT_NEAR(parts[0].surplus, 4 * kTankArea - volume_of(liquid.size()), 0.08 * kTankArea);
  EXPECT_TRUE(parts[0].is_at_rest);
  EXPECT_TRUE(parts[1].members.empty());
}

TEST_F(PoolInTank, AWaveTellsMuchLess) {
  const Particles liquid = fill(pool_of(3));
  const VolumeEvidence level = evidence_of_level(read(liquid, {pool_of(3)}).at(0));
  const VolumeEvidence wave = evidence_of_level(
      read(liquid, {pool_of(2), {kTank.low, {-2, 3, 3}}, {kTank.low, {-4, 3, 5}}}).at(0));
  EXPECT_GT(wave.deviation, 4 * level.deviation);
  EXPECT_FALSE(wave.is_at_rest);
}

TEST(VolumeFilter, KeepsTheVolumeThroughRoughLevels) {
  int particles = 4000;
  const float volume = volume_of(particles);
  VolumeFilter filter(volume, 0);
  for (int frame = 0; frame < 60; ++frame) {
    const float swing = 0.2F * volume * std::sin(static_cast<float>(frame));
    particles += filter.update({part_of(particles, volume + swing, 0.2F * volume)}, {}, kFrame)[0];
    ASSERT_NEAR(particles, 4000, 100);
  }
}

TEST(VolumeFilter, LearnsADrainAndGoesOnWhileItIsHidden) {
  int particles = 4000;
  float volume = volume_of(particles);
  VolumeFilter filter(volume, 75);
  for (int frame = 0; frame < 45; ++frame) {
    if (frame >= 10) volume -= 300 * kFrame;
    VolumeEvidence part = part_of(particles, volume, 3);
    if (frame >= 30) part = {part.members, 0, 200, true};
    particles += filter.update({part}, {}, kFrame)[0];
  }
  EXPECT_NEAR(filter.rate(), -300, 15);
  EXPECT_NEAR(volume_of(particles), volume, 10);
}

TEST(VolumeFilter, FillsACupInViewFromAHiddenJug) {
  VolumeFilter filter(volume_of(4000), 0);
  const std::vector<int> changes = filter.update(
      {part_of(1000, volume_of(1100), 2), {std::vector<int>(3000), 0, 200, true}}, {}, kFrame);
  EXPECT_NEAR(changes[0], 100, 6);
  EXPECT_NEAR(changes[0] + changes[1], 0, 1);
}

TEST_F(PoolInTank, VolumeIsTakenFromTheTopAndAddedInside) {
  const Particles liquid = fill(pool_of(3));
  const auto parts = gather_evidence({}, static_cast<int>(liquid.size()), {});
  const Particles less = change_volumes(liquid, parts, {-100}, {0, 0, 1}, source);
  EXPECT_EQ(less.size(), liquid.size() - 100);
  EXPECT_LT(centre_of(less).z, centre_of(liquid).z - 0.1F);
  const Particles more = change_volumes(liquid, parts, {100}, {0, 0, 1}, source);
  EXPECT_EQ(more.size(), liquid.size() + 100);
  for (const Particle& particle : more) ASSERT_TRUE(pool_of(3).holds(particle.position));
}

float width_of(const VolumeRange& range, float misfit = 0) {
  const auto [low, high] = range.around(1000, 0, misfit);
  EXPECT_LE(low, 1000);
  EXPECT_GE(high, 1000);
  return high - low;
}

TEST(VolumeRange, WidensWithOneCameraAHiddenLevelOrAMisfit) {
  EXPECT_GT(width_of({{}, 1000, false, 0.1F, 0.2F}), 2 * width_of({{}, 1000, true, 0.1F, 0.2F}));

  VolumeRange range({}, 1000, true, 0.1F, 0.2F);
  const VolumeEvidence level{.members = std::vector<int>(4123), .deviation = 4, .level_area = 100};
  range.update({level}, {}, 0, kFrame);
  const float in_view = width_of(range);
  EXPECT_LT(in_view, 50);
  EXPECT_GT(width_of(range, 0.3F), 4 * in_view);
  range.update({{level.members, 0, 250, true}}, {.hidden = 100}, 0, 1);
  EXPECT_GT(width_of(range), 3 * in_view);
  range.update({level}, {}, 0, kFrame);
  EXPECT_FLOAT_EQ(width_of(range), in_view);
}

TEST(VolumeRange, AllowsForPouredLiquidThatIsMissingUntilALevelShows) {
  const std::vector<int> members(4123);  // 1,000 h³
  const auto high_after = [&](float poured, float level_area) {
    VolumeRange range({}, 0, false, 0.1F, 0.2F);
    range.update({{members}}, {.seen = poured}, 0, 1);
    range.update({{.members = members, .level_area = level_area}}, {}, 0, 1);
    return range.around(1000, 0, 0).second;
  };
  EXPECT_NEAR(high_after(1600, 0) - high_after(1000, 0), 600, 1);
  EXPECT_NEAR(high_after(9000, 0) - high_after(1000, 0), 1000, 1);
  EXPECT_FLOAT_EQ(high_after(9000, 100), high_after(1000, 100));
}

}  // namespace
}  // namespace meniscus
