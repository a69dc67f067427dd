#include <gtest/gtest.h>

#include <numbers>

#include "meniscus/reconstruct/tracker.hpp"
#include "tests/support/expect_refusal.hpp"
#include "tests/support/pour_scene.hpp"

namespace meniscus {
namespace {

Pose tilted(double angle) {
  const double c = std::cos(angle), s = std::sin(angle);
  return {{c, 0, s}, {0, 1, 0}, {-s, 0, c}};
}

Tracker after_frames(const PourScene& pour, int count, const TrackerOptions& options = {}) {
  Tracker tracker(pour.scene(), options);
  for (int index = 0; index < count; ++index) tracker.track(pour.frame(index));
  return tracker;
}

TEST(Copy, GoesOnBitForBitAndSharesNothing) {
  const PourScene pour({.cup_tilt_rate = 0.1, .start_ml = 30});
  const Frame next = pour.frame(2);
  for (const char* method : {"meniscus", "hull"}) {
    SCOPED_TRACE(method);
    Tracker original = after_frames(pour, 2, {.method = method});
    const std::vector<std::byte> before = original.save_state();
    Tracker twin = original.copy();
    const Liquid of_twin = twin.track(next);
    EXPECT_TRUE(original.save_state() == before);
    const Liquid of_original = original.track(next);
    EXPECT_TRUE(of_twin.position == of_original.position);
    EXPECT_EQ(of_twin.volume_ml, of_original.volume_ml);
    original = Tracker(pour.scene());
    EXPECT_FALSE(twin.track(pour.frame(3)).position.empty());
  }
}

TEST(Forecast, LetsATapRunOnAndLeavesTheTrackerAsItWas) {
  const PourScene pour({.start_ml = 30});
  const Tracker tracker = after_frames(pour, 6);
  const std::vector<std::byte> before = tracker.save_state();
  const std::vector<Liquid> future = tracker.forecast({0.2, 1});
  EXPECT_TRUE(tracker.save_state() == before);
  ASSERT_EQ(future.size(), 2U);
  for (const auto& [liquid, frame] : {std::pair{future[0], 8}, std::pair{future[1], 20}}) {
    const double truth = pour.true_volume_ml(frame);
    EXPECT_NEAR(liquid.volume_ml, truth, 0.06 * truth);
    EXPECT_LT(liquid.volume_low_ml, truth);
    EXPECT_GT(liquid.volume_high_ml, truth);
    EXPECT_GT(pour.iou3d(frame, liquid.position), 0.75);
  }
  const auto width = [](const Liquid& each) { return each.volume_high_ml - each.volume_low_ml; };
  EXPECT_GT(width(future[1]), 1.2 * width(future[0]));
}

TEST(Forecast, SpillsACupOnlyIfThePlanTipsIt) {
  const Tracker tracker = after_frames(PourScene({.start_ml = 60, .inflow_ml_per_s = 0}), 2);
  const double held = tracker.forecast({1}).back().container_ml.at(0);
  EXPECT_NEAR(held, 60, 3);
  EXPECT_NEAR(tracker.forecast({0.4}, {{tilted(0.2)}}).back().container_ml.at(0), held, 1);
  EXPECT_LT(tracker.forecast({0.6, 0.9}, {{tilted(1.8)}, {tilted(1.8)}}).back().container_ml.at(0),
            0.1 * held);
}

TEST(Forecast, DoesNotUseWhatHindsightKnowsOfLaterFrames) {
  const PourScene pour({.start_ml = 30, .pour_end = 0.3});
  Tracker tracker(pour.scene());
  for (int index = 0; index < 12; ++index) tracker.preview(pour.frame(index));
  EXPECT_REFUSAL(tracker.copy(), "previews");
  Liquid last;
  for (int index = 0; index < 3; ++index) last = tracker.track(pour.frame(index));
  EXPECT_NEAR(tracker.forecast({0.45}).back().volume_ml - last.volume_ml, 0.45 * 30, 2.5);
}

TEST(Forecast, NamesWhatIsWrong) {
  const PourScene pour({.inflow_ml_per_s = 0});
  EXPECT_REFUSAL(Tracker(pour.scene()).forecast({1}), "needs a tracked frame");
  const Tracker tracker = after_frames(pour, 1);
  EXPECT_TRUE(tracker.forecast({}).empty());
  for (const double second : {0.1, 0.05, -1.0, std::nan("")})
    EXPECT_REFUSAL(tracker.forecast({0.1, second}), "must rise");
  EXPECT_REFUSAL(tracker.forecast({0}), "must rise");
  EXPECT_REFUSAL(tracker.forecast({HUGE_VAL}), "at most 600");
  EXPECT_REFUSAL(tracker.forecast({1, 2}, {{Pose{}}}), "2 times");
  EXPECT_REFUSAL(tracker.forecast({1}, {{Pose{}, Pose{}}}), "has 2 poses");
  EXPECT_REFUSAL(tracker.forecast({1}, {{Pose{.row_x = {2, 0, 0}}}}), "rigid");
  EXPECT_REFUSAL(tracker.forecast({1}, {{tilted(std::numbers::pi)}}), "half a turn");
  EXPECT_REFUSAL(tracker.forecast({0.1}, {{Pose{.translation = {300, 0, 0}}}}), "metres");
  EXPECT_REFUSAL(after_frames(pour, 1, {.method = "hull"}).forecast({1}), "can forecast");
  EXPECT_REFUSAL(after_frames(pour, 1, {.settings = {{"memory", "false"}}}).forecast({1}),
                 "memory");
}

}  // namespace
}  // namespace meniscus
