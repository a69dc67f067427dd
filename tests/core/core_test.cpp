#include <gmock/gmock.h>

#include "meniscus/core/error.hpp"
#include "meniscus/core/frame_range.hpp"
#include "meniscus/core/scene.hpp"
#include "meniscus/core/shapes.hpp"
#include "tests/support/expect_refusal.hpp"

namespace meniscus {
namespace {

TEST(Pose, ComposesAndInverts) {
  const Pose turn = pose_from_matrix({0, -1, 0, 1, 1, 0, 0, 2, 0, 0, 1, 3, 0, 0, 0, 1});
  const Pose tip = pose_from_matrix({1, 0, 0, 0, 0, 0, -1, 5, 0, 1, 0, 0, 0, 0, 0, 1});
  const Vec3d point{1, 2, 3};
  EXPECT_EQ(turn * point, (Vec3d{-1, 3, 6}));
  EXPECT_EQ((turn * tip) * point, turn * (tip * point));
  EXPECT_EQ(turn.inverse() * (turn * point), point);
}

TEST(Pose, MendsRounding) {
  const Pose pose =
      pose_from_matrix({0.707, -0.707, 0, 0, 0.707, 0.707, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1});
  EXPECT_NEAR(pose.row_x.x, std::sqrt(0.5), 1e-12);
}

TEST(Pose, RefusesWhatIsNoRigidMotion) {
  EXPECT_REFUSAL(pose_from_matrix({2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}), "scales");
  EXPECT_REFUSAL(pose_from_matrix({-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}), "reflection");
  EXPECT_REFUSAL(pose_from_matrix({1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 4, 0, 0, 1}), "transposed");
}

TEST(FrameRange, IsHalfOpenWithOptionalEnds) {
  EXPECT_EQ(FrameRange::parse("3:7").begin, 3);
  EXPECT_EQ(FrameRange::parse("3:7").end_within(100), 7);
  EXPECT_EQ(FrameRange::parse("3:").end_within(100), 100);
  EXPECT_EQ(FrameRange::parse(":700").end_within(100), 100);
  EXPECT_REFUSAL(FrameRange::parse("100:").end_within(100), "only 100");
  for (const char* text : {"7", "7:7", "-1:4", "a:b", "1:2:3", "0:99999999999"}) {
    EXPECT_REFUSAL(FrameRange::parse(text), text);
  }
}

TEST(VoxelKey, RoundTripsAndSortsByColumn) {
  const Vec3i index{-5, kVoxelReach - 1, -kVoxelReach};
  EXPECT_EQ(voxel_index(voxel_key(index)), index);
  EXPECT_EQ(voxel_key({2, -3, 0}), voxel_key({2, -3, -1}) + 1);
}

TEST(Scene, NamesWhatIsWrong) {
  Scene scene{.fps = 30, .interaction_radius = 0.005, .cameras = {{"left", 4, 3, 5, 5, 2, 1}}};
  EXPECT_REFUSAL(check_scene(scene), "depth_hint");
  scene.depth_hint = 0.3;
  EXPECT_NO_THROW(check_scene(scene));
  EXPECT_REFUSAL(check_frame(scene, {.masks = {Mask(3, 4)}}), "is 3x4, but the camera is 4x3");
  scene.cameras[0].width = 100000;
  EXPECT_REFUSAL(check_scene(scene), "past the limit");
}

TEST(Frame, RefusesOcclusionThatIsNoDepthInMetres) {
  const Scene scene{.interaction_radius = 0.005, .cameras = {{"left", 2, 1, 5, 5, 1, 0}}};
  const auto check = [&](float left, float right) {
    DepthMap map(2, 1);
    map.pixels = {left, right};
    check_frame(scene, {.masks = {Mask()}, .occlusion = {map}});
  };
  EXPECT_REFUSAL(check(0, 1), "`ignore`");
  EXPECT_REFUSAL(check(255, 0), "`ignore`");
  EXPECT_REFUSAL(check(310, INFINITY), "millimetres");
  EXPECT_NO_THROW(check(0.31F, 1000));
  EXPECT_NO_THROW(check(1, 1));
  EXPECT_NO_THROW(check(0, 1000));
  EXPECT_NO_THROW(check(0, INFINITY));
}

}  // namespace
}  // namespace meniscus
