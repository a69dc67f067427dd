#include <gmock/gmock.h>

#include <map>
#include <set>
#include <utility>

#include "meniscus/compute/device.hpp"
#include "meniscus/reconstruct/bowl_check.hpp"
#include "tests/support/expect_refusal.hpp"
#include "tests/support/pour_cases.hpp"

namespace meniscus {
namespace {

bool same(const Liquid& a, const Liquid& b) {
  return a.position == b.position && a.velocity == b.velocity && a.id == b.id &&
         a.volume_ml == b.volume_ml && a.flow_ml_per_s == b.flow_ml_per_s;
}

TEST(Meniscus, CopesWithEveryCase) {
  // These have little but a stream or a film about one voxel thick, or cannot see depth or level.
  const std::map<std::string, std::pair<double, double>> harder{
      {"empty_at_first", {0.72, 0.12}},
      {"drains_out_of_sight", {0.78, 0.12}},
      {"stream_falls_out_of_sight", {0.78, 0.08}},
      {"one_camera", {0.72, 0.05}},
      {"eight_cameras", {0.85, 0.1}},
      {"no_container", {0.75, 0.16}},
      {"one_camera_with_hint", {0.75, 0.16}},
      {"miscalibrated", {0.72, 0.15}}};
  for (const PourCase& pour : pour_cases()) {
    SCOPED_TRACE(pour.name);
    const auto [least_iou, most_error] =
        harder.contains(pour.name) ? harder.at(pour.name) : std::pair{0.85, 0.05};
    const CaseScore score = run_case(pour, {.device = "cpu", .threads = 1});
    EXPECT_GT(score.iou3d, least_iou);
    EXPECT_LT(score.volume_error, most_error);
    EXPECT_EQ(score.last.position.empty(), pour.name.starts_with("drains"));
  }
}

class ShortPour : public ::testing::Test {
 protected:
  ShortPour() {
    for (int index = 0; index < 5; ++index) frames.push_back(pour.frame(index));
  }
  Liquid last_of(const TrackerOptions& options) const {
    Tracker tracker(pour.scene(), options);
    Liquid liquid;
    for (const Frame& frame : frames) liquid = tracker.track(frame);
    return liquid;
  }

  PourScene pour{{.cup_tilt_rate = 0.1, .start_ml = 30}};
  std::vector<Frame> frames;
};

TEST_F(ShortPour, SameParticlesOnAnyThreadsAndInAnyOrder) {
  const Liquid one = last_of({.device = "cpu", .threads = 1});
  ASSERT_GT(one.position.size(), 500U);
  EXPECT_TRUE(same(one, last_of({.device = "cpu", .threads = 2})));
  EXPECT_TRUE(same(one, last_of({.device = "strict"})));  // which also runs no SIMD
}

TEST_F(ShortPour, GoesOnBitForBitFromASavedState) {
  Tracker unbroken(pour.scene());
  for (const Frame& frame : frames) {
    Tracker restored(pour.scene());
    restored.restore_state(unbroken.save_state());
    EXPECT_TRUE(same(restored.track(frame), unbroken.track(frame)));
  }
  std::vector<std::byte> state = unbroken.save_state();
  EXPECT_REFUSAL(Tracker(pour.scene(), {.settings = {{"films", "false"}}}).restore_state(state),
                 "another");
  state.pop_back();
  EXPECT_REFUSAL(unbroken.restore_state(state), "damaged");
}

TEST_F(ShortPour, ParticlesKeepTheirIdsAndKnowTheirVelocity) {
  Tracker tracker(pour.scene());
  Liquid before, now;
  for (const Frame& frame : frames) {
    before = std::exchange(now, tracker.track(frame));
    EXPECT_NEAR(now.flow_ml_per_s, 30, 3);
  }
  EXPECT_EQ(std::set<std::int64_t>(now.id.begin(), now.id.end()).size(), now.id.size());

  std::map<std::int64_t, std::size_t> last_index;
  for (std::size_t i = 0; i < before.id.size(); ++i) last_index[before.id[i]] = i;
  double kept = 0, moved = 0, untold = 0, falling = 0, speed_ratio = 0;
  for (std::size_t i = 0; i < now.id.size(); ++i) {
    const Vec3f p = now.position[i];
    if (p.z > 0.04F) {
      ++falling;
      speed_ratio += -now.velocity[i].z / std::sqrt(0.3 * 0.3 + 2 * 9.81 * (0.11 - p.z));
    }
    const auto last = last_index.find(now.id[i]);
    if (last == last_index.end()) continue;
    ++kept;
    const Vec3f from = before.position[last->second];
    if (from.z > 0.02F) continue;  // a frame is too long to follow a particle through its landing
    moved += norm(p - from);
    untold += norm(p - from - (before.velocity[last->second] + now.velocity[i]) / 30.0F);
  }
  EXPECT_GT(kept / static_cast<double>(before.id.size()), 0.95);
  EXPECT_LT(untold / moved, 0.9);  // zeros give 1
  EXPECT_NEAR(speed_ratio / falling, 1, 0.1);
}

TEST_F(ShortPour, NamesWhatIsWrong) {
  const Scene& scene = pour.scene();
  EXPECT_REFUSAL(Tracker(scene, {.method = "magic"}), "the methods are meniscus");
  EXPECT_REFUSAL(Tracker(scene, {.settings = {{"slosj", "1"}}}), "no option 'slosj'");
  EXPECT_REFUSAL(Tracker(scene, {.settings = {{"brim", "nan"}}}),
                 "brim must be a number from 0 to 4");
  EXPECT_REFUSAL(Tracker(scene).track({}), "2 cameras but 0 masks");
  if (!cuda_status().usable) {
    EXPECT_REFUSAL(Tracker(scene, {.device = "cuda"}), "no usable CUDA GPU");
    EXPECT_EQ(Tracker(scene).device(), "cpu");
  }
  EXPECT_THROW(last_of({.settings = {{"max_particles", "100"}}}), SolverError);
}

TEST(Meniscus, AcceptsTheOptionsOfEarlierReleasesWithANote) {
  const TrackerOptions options{
      .settings = {{"slosh", "false"}, {"rim_inset", "0.2"}, {"brim", "2"}}};
  EXPECT_THAT(
      settings_notes(options),
      testing::UnorderedElementsAre(testing::HasSubstr("slosh"), testing::HasSubstr("rim_inset")));
  EXPECT_EQ(resolve_settings(options), resolve_settings({.settings = {{"brim", "2"}}}));
}

TEST(Meniscus, ReportsAStreamThinnerThanAParticleAtItsTrueVolume) {
  for (const double flow : {3.0, 6.0, 12.0, 24.0}) {
    SCOPED_TRACE(flow);
    const PourScene pour({.start_ml = 20, .inflow_ml_per_s = flow});
    Tracker tracker(pour.scene());
    for (int index = 0; index < 3; ++index) {
      EXPECT_NEAR(tracker.track(pour.frame(index)).volume_ml, pour.true_volume_ml(index), 0.8);
    }
  }
}

TEST(Meniscus, LaysALevelPoolUnderATapAndFindsItsFlowAtAFineH) {
  const PourScene pour({.fps = 30, .floor_radius = 0.035, .rim_radius = 0.05, .start_ml = 200});
  Scene scene = pour.scene();
  scene.interaction_radius = 0.0033;  // the stream's radius is over 1.5h
  Tracker tracker(scene);
  std::vector<Liquid> liquids(5);
  for (int index = 0; index < 5; ++index) liquids[index] = tracker.track(pour.frame(index));
  EXPECT_NEAR(liquids[4].flow_ml_per_s, 30, 6);
  EXPECT_NEAR(liquids[4].volume_ml, pour.true_volume_ml(4), 3);
  EXPECT_GT(pour.iou3d(4, liquids[4].position), 0.85);
  const auto count = static_cast<double>(liquids[4].id.size());
  EXPECT_GT(std::ranges::count(liquids[4].velocity, Vec3f{}), 0.9 * count);
  std::map<std::int64_t, Vec3f> before;
  for (std::size_t i = 0; i < liquids[3].id.size(); ++i)
    before[liquids[3].id[i]] = liquids[3].position[i];
  int in_place = 0;
  for (std::size_t i = 0; i < liquids[4].id.size(); ++i)
    in_place += before[liquids[4].id[i]] == liquids[4].position[i] ? 1 : 0;
  EXPECT_GT(in_place, 0.2 * count) << "the bed stays as it lies";
}

TEST(BowlCheck, PassesASoundDeviceAndNoOther) {
  EXPECT_TRUE(bowl_check::agrees_with_cpu("meniscus", "strict"));
  EXPECT_FALSE(bowl_check::agrees_with_cpu("meniscus", "one that throws"));
  // As a device whose solver did nothing would leave the pool.
  EXPECT_FALSE(agree(bowl_check::track_pool({.frames = 4}),
                     bowl_check::track_pool({.speed = bowl_check::kSlidingSpeed, .frames = 4})));
}

TEST(Meniscus, DoesNotTakeTheLastOfAPoolForAThickFilm) {
  constexpr double kOnePixelOfLevel = 5.8;  // in ml, where a film of particles is 30
  const PourScene dish({.floor_radius = 0.05,
                        .rim_radius = 0.052,
                        .cup_height = 0.02,
                        .start_ml = 12.5,
                        .inflow_ml_per_s = 0,
                        .drain_ml_per_s = 30});
  Tracker tracker(dish.scene());
  for (int index = 0; index < 7; ++index) {
    const Liquid liquid = tracker.track(dish.frame(index));
    EXPECT_NEAR(liquid.volume_ml, dish.true_volume_ml(index), kOnePixelOfLevel);
    EXPECT_LE(liquid.flow_ml_per_s, 0);
    EXPECT_FALSE(liquid.position.empty());
  }
}

TEST(Meniscus, BehavesAlikeAtTenTimesTheSize) {
  PourSetup large{.inflow_ml_per_s = 0};
  for (double* length : {&large.interaction_radius, &large.floor_radius, &large.rim_radius,
                         &large.cup_height, &large.wall, &large.camera_distance, &large.baseline}) {
    *length *= 10;
  }
  large.start_ml *= 1000;
  const double small_ml = run_case({"", {.inflow_ml_per_s = 0}, 1}, {}).last.volume_ml;
  const PourScene pour(large);
  EXPECT_NEAR(Tracker(pour.scene()).track(pour.frame(0)).volume_ml / 1000, small_ml, 0.1);
}

}  // namespace
}  // namespace meniscus
