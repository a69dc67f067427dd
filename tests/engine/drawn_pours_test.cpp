// A quick sample of the pours that `pours_benchmark` draws by the hundred.

#include <gtest/gtest.h>

#include <algorithm>

#include "tests/support/drawn_scores.hpp"
#include "tests/support/expect_refusal.hpp"

namespace meniscus {
namespace {

const TrackerOptions kOneThread{.device = "cpu", .threads = 1};

std::vector<DrawnScore> scores_of(std::uint64_t first, int count, const Flaws& flaws) {
  std::vector<DrawnScore> scores;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    scores.push_back(score_drawn_pour(DrawnPour(seed, flaws), kOneThread, false));
  }
  return scores;
}

TEST(DrawnPours, ReadRightWithAnExactSetUp) {
  const std::vector<DrawnScore> scores = scores_of(0, 10, {});
  EXPECT_LE(median_of(scores, &DrawnScore::ml_error), 0.015);
  for (const DrawnScore& score : scores) EXPECT_TRUE(score.ml_error <= 0.05 || score.is_warned_of);
}

TEST(DrawnPours, BeginAsAFilmAndNotAsAHeap) {
  EXPECT_LT(scores_of(1090, 1, {})[0].ml_error, 0.03);  // a vial that fills from below
}

TEST(DrawnPours, HaveARangeThatHoldsWithACarefulSetUp) {
  const std::vector<DrawnScore> scores = scores_of(0, 20, {.setup = true});
  EXPECT_GE(mean_of(scores, &DrawnScore::coverage), 0.85);
  EXPECT_LT(median_of(scores, &DrawnScore::width), 0.25);
}

TEST(DrawnPours, ReadRightFromTheWaterline) {
  for (const Flaws flaws : {Flaws{.side_alone = true}, Flaws{.label = true}}) {
    for (const DrawnScore& score : scores_of(12, 2, flaws)) EXPECT_LT(score.ml_error, 0.03);
  }
}

TEST(DrawnPours, TellTheSideOfABoxFromALowerPool) {
  for (const Flaws flaws : {Flaws{}, Flaws{.side_alone = true}}) {
    EXPECT_LT(scores_of(11, 1, flaws)[0].ml_error, 0.03);  // one camera faces its wall
  }
}

TEST(DrawnPours, AreCarriedOnBehindAHandAndToldOf) {
  for (const DrawnScore& score : scores_of(12, 2, {.hand = true})) {
    EXPECT_LT(score.ml_error, 0.03);
    EXPECT_NE(score.frames[score.frames.size() / 2].doubts & doubt::kCovered, 0U);
  }
}

TEST(DrawnPours, IgnoreWhatIsDeclaredToBeInFront) {
  const DrawnPour clean(23, {}), spoilt(23, {.hand = true});
  Tracker tracker(spoilt.scene());
  for (int index = 0; index < spoilt.frame_count(); ++index) {
    Frame frame = spoilt.frame(index);
    if (frame.masks[0].pixels != clean.frame(index).masks[0].pixels) {
      frame.ignore = frame.masks;
      for (Mask& mask : frame.ignore) std::ranges::fill(mask.pixels, 1);
    }
    const Liquid liquid = tracker.track(frame);
    EXPECT_NEAR(liquid.volume_ml / clean.true_ml(index), 1, 0.04) << index;
    EXPECT_EQ(liquid.doubts & doubt::kCovered, 0U) << index;
  }
}

TEST(DrawnPours, ReadAlikeFromACameraThatMoves) {
  const DrawnPour pour(13, {});
  Scene scene = pour.scene();
  scene.cameras.resize(1);
  Tracker tracker(scene);
  for (int index = 0; index < 6; ++index) {
    const int camera = index % 2;
    const Liquid liquid =
        tracker.track({.masks = {pour.frame(index).masks[camera]},
                       .camera_poses = {pour.scene().cameras[camera].cam_from_world.inverse()}});
    EXPECT_NEAR(liquid.volume_ml / pour.true_ml(index), 1, 0.015) << index;
    EXPECT_LT(liquid.unexplained, 0.02) << index;
  }
}

TEST(DrawnPours, HaveTruerFlowsWithHindsight) {
  const DrawnPour pour(7, {});
  const DrawnScore live = score_drawn_pour(pour, kOneThread, false);
  EXPECT_LT(score_drawn_pour(pour, kOneThread, true).flow_error, 0.7 * live.flow_error);

  Tracker tracker(pour.scene());
  tracker.track(pour.frame(0));
  EXPECT_REFUSAL(tracker.preview(pour.frame(1)), "before any is tracked");
  EXPECT_REFUSAL(Tracker(pour.scene(), {.method = "hull"}).preview(pour.frame(0)), "hindsight");
}

TEST(DrawnPours, HaveARangeThatFollowsTheStatedTolerances) {
  const DrawnPour pour(11, {});
  const auto width_with = [&](const Tolerances& tolerances) {
    Scene scene = pour.scene();
    scene.tolerances = tolerances;
    const Liquid liquid = Tracker(scene).track(pour.frame(0));
    EXPECT_NEAR(liquid.container_high_ml.at(0), liquid.volume_high_ml, 0.01 * liquid.volume_ml);
    return liquid.volume_high_ml - liquid.volume_low_ml;
  };
  EXPECT_LT(width_with({0, 0, 0, 0, 0}), width_with({}) / 3);
  EXPECT_GT(width_with({.vessel_position = 0.006}), 2 * width_with({}));
}

}  // namespace
}  // namespace meniscus
