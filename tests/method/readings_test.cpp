#include "meniscus/reconstruct/meniscus/estimator/readings.hpp"

#include <gtest/gtest.h>

#include <set>

#include "meniscus/reconstruct/meniscus/estimator/match.hpp"
#include "tests/method/bench.hpp"

namespace meniscus {
namespace {

class PoolInTank : public ::testing::Test, protected Bench {
 protected:
  std::vector<PoolReading> pools_of(const Particles& liquid, const std::vector<Box>& shown) {
    show(shown);
    pools.follow_containers(reader.cameras(), true);
    return pools.read(liquid, masks.views);
  }
  Reading reading_of(const std::vector<Box>& shown) {
    return surface.read(pools_of({}, shown), {}, SetupErrors(stage), {});
  }
  Particles matched(Particles liquid, float volume, bool is_calm) {
    std::vector<bool> is_removed(liquid.size());
    VolumeMatch{stage, source, is_calm}.match(0, volume, pools_of(liquid, {pool_of(3)}), liquid,
                                              is_removed);
    is_removed.resize(liquid.size());
    std::size_t index = 0;
    std::erase_if(liquid, [&](const Particle&) { return is_removed[index++]; });
    return liquid;
  }
  Particles held_pool() {
    Particles liquid = fill(pool_of(3));
    for (Particle& particle : liquid) particle.holder = 0;
    return liquid;
  }

  Pools pools{stage, 1, 0.02F};
  SurfaceReader surface;
};

TEST_F(PoolInTank, ALevelTellsTheVolumeAndHowTheSetUpCouldShiftIt) {
  const Reading reading = reading_of({pool_of(4)});
  EXPECT_EQ(reading.low, reading.high);
  EXPECT_NEAR(reading.low, 4 * kTankArea, 0.08 * kTankArea);
  EXPECT_TRUE(surface.is_level());
  // Seen from the side, a vessel that stands higher or a meniscus shifts the level by as much.
  const SetupErrors errors(stage);
  EXPECT_NEAR(reading.sensitivity.meniscus / errors.meniscus, kTankArea, 2);
  EXPECT_NEAR(reading.sensitivity.vessel_position.z / errors.vessel_position, kTankArea, 2);
  // With the level where it is seen, a tank that is 1% larger holds 2% more.
  EXPECT_NEAR(reading.sensitivity.vessel_size / errors.vessel_size / reading.low, -2, 0.15);
}

TEST_F(PoolInTank, AWaveTellsMuchLessAndSoDoTheFramesAfterIt) {
  EXPECT_LT(reading_of({pool_of(3)}).lasting, 0.02 * 3 * kTankArea);
  const Reading wave = reading_of({pool_of(2), {kTank.low, {2, 3, 3}}, {kTank.low, {-4, 3, 5}}});
  EXPECT_GT(wave.lasting, 0.1 * 3 * kTankArea);
  surface.let_waves_fade(0.1F);
  EXPECT_GT(reading_of({pool_of(3)}).lasting, 0.1 * 3 * kTankArea);
  EXPECT_FALSE(surface.is_level());
  surface.let_waves_fade(3);
  EXPECT_TRUE(surface.is_level());
}

TEST_F(PoolInTank, ALevelThatJittersIsTrustedLess) {
  const float steady = reading_of({pool_of(4)}).noise;
  Reading reading;
  for (int frame = 0; frame < 20; ++frame)
    reading = reading_of({pool_of(frame % 2 == 0 ? 4.3F : 4)});
  EXPECT_GT(reading.noise, 3 * steady);
}

TEST_F(PoolInTank, VolumeIsTakenFromTheTopAndAddedInside) {
  const Particles liquid = held_pool();
  const Particles less = matched(liquid, volume_of(liquid.size() - 100), false);
  EXPECT_EQ(less.size(), liquid.size() - 100);
  EXPECT_LT(centre_of(less).z, centre_of(liquid).z - 0.1F);
  const Particles more = matched(liquid, volume_of(liquid.size() + 100), false);
  EXPECT_EQ(more.size(), liquid.size() + 100);
  for (const Particle& particle : more) ASSERT_TRUE(pool_of(3).holds(particle.position));
}

TEST_F(PoolInTank, ACalmPoolIsLaidAtItsNewLevelAndKeepsItsIds) {
  const Particles liquid = held_pool(), laid = matched(liquid, 3.2F * kTankArea, true);
  EXPECT_NEAR(volume_of(laid.size()), 3.2F * kTankArea, kParticleVolume);
  EXPECT_NEAR(centre_of(laid).z, 1.6, 0.1);
  std::set<std::int64_t> ids;
  for (const Particle& particle : joined(liquid, laid)) ids.insert(particle.id);
  EXPECT_LT(ids.size(), laid.size() + liquid.size() / 10);
}

}  // namespace
}  // namespace meniscus
