#include <gtest/gtest.h>

#include <algorithm>

#include "meniscus/reconstruct/tracker.hpp"
#include "tests/support/pour_scene.hpp"

namespace meniscus {
namespace {

const PourSetup kStillPool{.start_ml = 60, .inflow_ml_per_s = 0};
// Without erosion the hull has an exact shape to compare with.
const TrackerOptions kHull{
    .method = "hull", .device = "cpu", .threads = 1, .settings = {{"erosion", "0"}}};

Liquid carve(const PourScene& pour, const TrackerOptions& options = kHull, int index = 0) {
  return Tracker(pour.scene(), options).track(pour.frame(index));
}

TrackerOptions with(const std::string& key, const std::string& value) {
  TrackerOptions options = kHull;
  options.settings[key] = value;
  return options;
}

TEST(Hull, IsTheLiquidWhereCamerasLookAlongItsSurface) {
  PourSetup setup = kStillPool;
  setup.opaque = false;
  setup.cameras = 4;
  setup.elevation = 0;
  const PourScene pour(setup);
  const Liquid liquid = carve(pour);
  EXPECT_GT(pour.iou3d(0, liquid.position), 0.85);
  EXPECT_NEAR(liquid.volume_ml, 60, 8);
}

TEST(Hull, KeepsOutOfTheSolids) {
  const Liquid liquid = carve(PourScene(kStillPool));
  ASSERT_FALSE(liquid.position.empty());
  const double flare = (kStillPool.rim_radius - kStillPool.floor_radius) / kStillPool.cup_height;
  constexpr double kSdfError = 0.0005;
  for (const Vec3f p : liquid.position) {
    ASSERT_GT(p.z, -kSdfError);
    if (p.z > kStillPool.cup_height) continue;
    ASSERT_LT(std::hypot(p.x, p.y), kStillPool.floor_radius + flare * p.z + kSdfError);
  }
}

TEST(Hull, ErosionShrinksItAndLosesAThinStream) {
  const PourScene pool(kStillPool), stream({.has_container = false, .inflow_ml_per_s = 10});
  EXPECT_LT(carve(pool, with("erosion", "1")).volume_ml, 0.9 * carve(pool).volume_ml);
  EXPECT_GT(carve(stream, kHull, 2).volume_ml, 0);
  EXPECT_EQ(carve(stream, with("erosion", "1"), 2).volume_ml, 0);
}

TEST(Hull, FillsWhatTheWallHidesUnderLiquid) {
  // From so low, the wall hides the lowest 3 cm of the cup.
  const PourScene pour({.floor_radius = 0.03,
                        .rim_radius = 0.03,
                        .cup_height = 0.07,
                        .start_ml = 170,
                        .inflow_ml_per_s = 0,
                        .elevation = 0.5});
  const auto lowest = [&](const TrackerOptions& options) {
    float z = 1;
    for (const Vec3f p : carve(pour, options).position) z = std::min(z, p.z);
    return z;
  };
  EXPECT_LT(lowest(kHull), 0.005);
  EXPECT_GT(lowest(with("fill_hidden", "false")), 0.03);
}

TEST(Hull, FollowsAMovingCup) {
  PourSetup setup = kStillPool;
  setup.cup_velocity = {0.05, 0, 0};
  const PourScene pour(setup);
  Tracker tracker(pour.scene(), kHull);
  const Liquid first = tracker.track(pour.frame(0)), later = tracker.track(pour.frame(6));
  EXPECT_NEAR(pour.iou3d(6, later.position), pour.iou3d(0, first.position), 0.1);
  EXPECT_GT(pour.iou3d(6, later.position), 1.3 * pour.iou3d(6, first.position));
}

TEST(Hull, CarvesAStreamWithoutAContainer) {
  const PourScene pour(
      {.has_container = false, .inflow_ml_per_s = 60, .elevation = 0.2, .baseline = 0.3});
  EXPECT_GT(pour.iou3d(2, carve(pour, kHull, 2).position), 0.5);
}

TEST(Hull, StaysWithoutMasksAndVanishesWithEmptyOnes) {
  const PourScene pour(kStillPool);
  Tracker tracker(pour.scene(), kHull);
  Frame frame = pour.frame(0), dropped = frame;
  const Liquid seen = tracker.track(frame);
  dropped.masks = {{}, {}};
  EXPECT_EQ(tracker.track(dropped).position, seen.position);
  dropped.masks[0] = frame.masks[0];
  EXPECT_GE(tracker.track(dropped).volume_ml, seen.volume_ml);  // one camera carves less

  for (Mask& mask : frame.masks) std::ranges::fill(mask.pixels, 0);
  EXPECT_EQ(tracker.track(frame).volume_ml, 0);
}

TEST(Hull, ResumesBitForBitOnOtherThreadsInAnyOrderAndWithAnySeed) {
  const PourScene pour({.start_ml = 30, .width = 160, .height = 120, .focal = 190});
  Frame dropped = pour.frame(1);
  dropped.masks = {{}, {}};
  for (const char* device : {"cpu", "strict"}) {
    Tracker whole(pour.scene(), {"hull", "cpu", 1, 0});
    whole.track(pour.frame(0));
    Tracker resumed(pour.scene(), {"hull", device, 2, 1});
    resumed.restore_state(whole.save_state());
    for (const Frame& frame : {dropped, pour.frame(2)}) {
      const Liquid expected = whole.track(frame), actual = resumed.track(frame);
      EXPECT_GT(expected.position.size(), 300U);
      EXPECT_EQ(actual.position, expected.position);
      EXPECT_EQ(actual.id, expected.id);
    }
  }
}

TEST(Hull, StopsAtTheParticleLimit) {
  EXPECT_THROW(carve(PourScene(kStillPool), with("max_particles", "100")), SolverError);
}

}  // namespace
}  // namespace meniscus
