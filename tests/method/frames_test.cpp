// Whole frames, so that every kernel runs with its bounds checked.

#include <gtest/gtest.h>

#include "meniscus/reconstruct/tracker.hpp"
#include "tests/method/bench.hpp"
#include "tests/support/pour_scene.hpp"

namespace meniscus {
namespace {

TEST(Frames, APourIntoATiltingCupStaysInBounds) {
  const PourScene pour({.cup_tilt_rate = 0.3, .start_ml = 30});
  Tracker tracker(pour.scene());
  for (int index = 0; index < 3; ++index) {
    const Liquid liquid = tracker.track(pour.frame(index));
    EXPECT_LT(liquid.volume_low_ml, pour.true_volume_ml(index));
    EXPECT_GT(liquid.volume_high_ml, pour.true_volume_ml(index));
    EXPECT_LT(liquid.unexplained, 0.05);
  }
}

TEST(Frames, StillsStandAlone) {
  Tracker tracker(tank_scene());
  double time = 0;
  for (const float depth : {2.0F, 7.0F, 0.0F, 3.0F}) {
    Frame frame = depth > 0 ? frame_of({pool_of(depth)}) : frame_of({});
    frame.time = time += 5;
    EXPECT_NEAR(tracker.track(frame).volume_ml, depth * kTankArea, 0.1 * kTankArea);
  }
}

TEST(Frames, APoolAtRestStaysAtRest) {
  Tracker tracker(tank_scene());
  Liquid liquid;
  for (int index = 0; index < 6; ++index) liquid = tracker.track(frame_of({pool_of(4)}));
  EXPECT_NEAR(liquid.volume_ml, 4 * kTankArea, 0.08 * kTankArea);
  EXPECT_NEAR(liquid.flow_ml_per_s, 0, 1);
  for (const Vec3f velocity : liquid.velocity) ASSERT_EQ(velocity, Vec3f{});
}

TEST(Frames, AHeapThatStandsIsHeldUpByItsViscosityAtAnyFrameRate) {
  const Frame frame = frame_of({{kTank.low, {-1, 3, 4}}});
  for (const int fps : {12, 30, 120}) {
    SCOPED_TRACE(fps);
    Scene scene = tank_scene();
    scene.fps = fps;
    Tracker tracker(scene);
    const double first_ml = tracker.track(frame).volume_ml;
    Liquid liquid;
    for (int index = 0; index < fps / 3; ++index) liquid = tracker.track(frame);
    EXPECT_NEAR(liquid.volume_ml, first_ml, 0.05 * first_ml);
    const auto count = static_cast<float>(liquid.position.size());
    float height = 0, sinking = 0;
    for (const Vec3f p : liquid.position) height += p.z / count;
    for (const Vec3f velocity : liquid.velocity) sinking -= velocity.z / count;
    EXPECT_NEAR(height, 0.02, 0.003);
    EXPECT_LT(sinking, 0.02);
  }
}

}  // namespace
}  // namespace meniscus
