#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>
#include <limits>
#include <set>

#include "meniscus/reconstruct/paper/recipes.hpp"
#include "meniscus/reconstruct/tracker.hpp"
#include "tests/support/pour_scene.hpp"

namespace meniscus {
namespace {

const PourSetup kStillPool{
    .start_ml = 20, .inflow_ml_per_s = 0, .width = 160, .height = 120, .focal = 260};

TrackerOptions options_for(const std::string& method, int outer_iterations = 30) {
  TrackerOptions options{method, "cpu", 1, 0};
  options.settings["outer_iterations"] = std::to_string(outer_iterations);
  if (method == "paper-warm") {
    options.settings["max_rounds"] = std::to_string(2 * outer_iterations);
    options.settings["first_passes"] = "2";
  }
  return options;
}

Liquid track(Tracker& tracker, const PourScene& pour, int first, int end) {
  Liquid liquid;
  for (int index = first; index < end; ++index) liquid = tracker.track(pour.frame(index));
  return liquid;
}

Liquid run(const PourScene& pour, const TrackerOptions& options, int frames) {
  Tracker tracker(pour.scene(), options);
  return track(tracker, pour, 0, frames);
}

Frame without_liquid(Frame frame) {
  for (Mask& mask : frame.masks) std::ranges::fill(mask.pixels, 0);
  return frame;
}

std::vector<std::string> names() {
  std::vector<std::string> result;
  for (const MethodRecipe& recipe : paper_recipes()) result.push_back(recipe.name);
  return result;
}

class EachPaperMethod : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(All, EachPaperMethod, testing::ValuesIn(names()));

TEST_P(EachPaperMethod, ResumesBitForBitOnOtherThreads) {
  const PourScene pour(kStillPool);
  TrackerOptions options = options_for(GetParam(), 12);
  Tracker whole(pour.scene(), options);
  track(whole, pour, 0, 2);
  options.threads = 2;
  Tracker resumed(pour.scene(), options);
  resumed.restore_state(whole.save_state());

  const Liquid expected = track(whole, pour, 2, 4), actual = track(resumed, pour, 2, 4);
  EXPECT_GT(expected.position.size(), 4U);
  EXPECT_EQ(actual.position, expected.position);
  EXPECT_EQ(actual.velocity, expected.velocity);
  EXPECT_EQ(actual.id, expected.id);
}

// The executor shuffles each launch anew, and its fresh memory is NaN.
TEST_P(EachPaperMethod, DoesNotDependOnTheOrderOfIndices) {
  const PourScene pour(kStillPool);
  TrackerOptions options = options_for(GetParam(), 6);
  options.device = "strict";
  options.settings["image_iterations"] = options.settings["joint_iterations"] = "1";
  Tracker whole(pour.scene(), options), resumed(pour.scene(), options);
  track(whole, pour, 0, 1);
  resumed.restore_state(whole.save_state());
  EXPECT_EQ(track(resumed, pour, 1, 2).position, track(whole, pour, 1, 2).position);
}

TEST(PaperMethods, AllTenDiffer) {
  PourSetup setup = kStillPool;
  setup.start_ml = 3;  // so shallow that even particles without gravity touch the floor
  const PourScene pour(setup);
  std::set<float> heights;
  for (const std::string& name : names()) {
    heights.insert(run(pour, options_for(name, 10), 3).position.at(0).z);
  }
  EXPECT_EQ(heights.size(), 10U);
}

TEST(PaperMethod, ThreadsShareALargeLiquidWithoutChangingIt) {
  const PourScene pour({.interaction_radius = 0.002, .start_ml = 30});
  TrackerOptions options = options_for("paper-source", 30);
  options.settings["source_reaction"] = options.settings["image_iterations"] = "1";
  options.settings["joint_iterations"] = options.settings["constraint_iterations"] = "1";
  const Liquid one = run(pour, options, 10);
  options.threads = 2;
  ASSERT_GT(one.position.size(), 1100U);  // past the grain of the heavy kernels
  EXPECT_EQ(run(pour, options, 10).position, one.position);
}

TEST(PaperMethod, TheSeedChangesTheParticles) {
  const PourScene pour(kStillPool);
  TrackerOptions options = options_for("paper", 2);
  const Liquid first = run(pour, options, 1);
  options.seed = 1;
  EXPECT_NE(run(pour, options, 1).position, first.position);
}

TEST(PaperMethod, FillsAPoolFromOneToEightCameras) {
  for (const int cameras : {1, 2, 8}) {
    PourSetup setup = kStillPool;
    setup.cameras = cameras;
    const PourScene pour(setup);
    EXPECT_GT(pour.iou3d(7, run(pour, options_for("paper"), 8).position), 0.3) << cameras;
  }
}

TEST(PaperMethod, FollowsAMovingCup) {
  PourSetup setup = kStillPool;
  setup.cup_velocity = {0.05, 0, 0.1};
  const PourScene pour(setup);
  EXPECT_GT(pour.iou3d(7, run(pour, options_for("paper"), 8).position), 0.3);
}

TEST(PaperMethod, WaitsForLiquidCoastsWithoutMasksAndDrains) {
  const PourScene pour(kStillPool);
  Tracker tracker(pour.scene(), options_for("paper"));
  Frame frame = pour.frame(0);
  EXPECT_TRUE(tracker.track(without_liquid(frame)).position.empty());
  EXPECT_EQ(tracker.track(frame).position.size(), 34U);  // four seeds and a copy an iteration

  Frame dropped = frame;
  dropped.masks[0] = {};
  EXPECT_EQ(tracker.track(dropped).position.size(), 64U);
  dropped.masks[1] = {};
  EXPECT_EQ(tracker.track(dropped).position.size(), 64U);

  EXPECT_LT(tracker.track(without_liquid(frame)).position.size(), 64U);
}

TEST(PaperMethod, SeedsAgainWhenItsParticlesHaveFallenOutOfSight) {
  const PourScene pour({.has_container = false});
  Tracker tracker(pour.scene(), options_for("paper", 2));
  const Frame frame = pour.frame(5);
  ASSERT_FALSE(tracker.track(frame).position.empty());
  Frame dropped = frame;
  dropped.masks = {{}, {}};
  for (int i = 0; i < 60; ++i) tracker.track(dropped);
  const auto in_sight = [](Vec3f p) { return norm(p) < 0.15; };
  EXPECT_FALSE(std::ranges::any_of(tracker.track(dropped).position, in_sight));
  EXPECT_TRUE(std::ranges::any_of(tracker.track(frame).position, in_sight));
}

const TrackerOptions kWarm{.method = "paper-warm", .device = "cpu", .threads = 1};

TEST(PaperWarm, FillsTheFirstFrame) {
  const PourScene pour(kStillPool);
  EXPECT_GT(pour.iou3d(0, run(pour, kWarm, 1).position), 0.5);
  EXPECT_LT(pour.iou3d(0, run(pour, options_for("paper"), 1).position), 0.2);
}

TEST(PaperWarm, KeepsUpWithAFastPour) {
  PourSetup setup = kStillPool;
  setup.inflow_ml_per_s = 150;
  const PourScene pour(setup);
  Tracker tracker(pour.scene(), kWarm);
  const std::size_t at_first = track(tracker, pour, 0, 1).position.size();
  const Liquid last = track(tracker, pour, 1, 4);
  EXPECT_GT(last.position.size(), at_first + 3 * 30);  // more than `paper` can add
  EXPECT_GT(pour.iou3d(3, last.position),
            2 * pour.iou3d(3, run(pour, options_for("paper"), 4).position));
}

TEST(PaperWarm, FitsAsThePaperDoesWithoutItsExtraRounds) {
  const PourScene pour(kStillPool);
  TrackerOptions options = options_for("paper", 5);
  const Liquid expected = run(pour, options, 1);
  options.settings = resolve_settings(options);
  options.settings.insert({{"max_rounds", "1"}, {"batch_share", "0"}, {"first_passes", "1"}});
  options.method = "paper-warm";
  EXPECT_EQ(run(pour, options, 1).position, expected.position);
}

SolverError::Cause failure_of(Tracker& tracker, const Frame& frame) {
  try {
    tracker.track(frame);
  } catch (const SolverError& error) {
    return error.cause();
  }
  throw std::logic_error("the tracker did not fail");
}

TEST(PaperMethod, StopsAtTheParticleLimit) {
  const PourScene pour(kStillPool);
  TrackerOptions options = options_for("paper");
  options.settings["max_particles"] = "20";
  Tracker tracker(pour.scene(), options);
  EXPECT_EQ(failure_of(tracker, pour.frame(0)), SolverError::Cause::particle_limit);
}

TEST_P(EachPaperMethod, StopsAtNaN) {
  const PourScene pour(kStillPool);
  Tracker tracker(pour.scene(), options_for(GetParam(), 2));
  const float in_h = track(tracker, pour, 0, 1).position.at(0).z /
                     static_cast<float>(kStillPool.interaction_radius);

  // Spoils that coordinate in the saved state, wherever it lies.
  std::vector<std::byte> state = tracker.save_state();
  for (std::size_t at = 0; at + sizeof(float) <= state.size(); ++at) {
    float value = 0;
    std::memcpy(&value, &state[at], sizeof value);
    if (!(std::abs(value - in_h) <= 3e-7F * std::abs(in_h))) continue;
    value = std::numeric_limits<float>::quiet_NaN();
    std::memcpy(&state[at], &value, sizeof value);
    break;
  }
  tracker.restore_state(state);
  EXPECT_EQ(failure_of(tracker, pour.frame(1)), SolverError::Cause::diverged);
}

}  // namespace
}  // namespace meniscus
