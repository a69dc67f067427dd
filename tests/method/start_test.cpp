#include "meniscus/reconstruct/meniscus/start/start.hpp"

#include <gtest/gtest.h>

#include "meniscus/reconstruct/meniscus/start/rounding.hpp"
#include "meniscus/reconstruct/meniscus/start/standing_body.hpp"
#include "meniscus/reconstruct/tracker.hpp"
#include "tests/method/bench.hpp"

namespace meniscus {
namespace {

class StartInTank : public ::testing::Test, protected Bench {
 protected:
  Particles pools_shown() {
    pools.follow_containers(reader.cameras(), true);
    return fill_pools(pools.read({}, masks.views), stage, 10'000, source);
  }
  std::vector<Vec3f> body_beside(const Particles& liquid) {
    return find_standing_body(*device, masks, painter.draw(liquid, masks), stage.solids(), kGravity,
                              10'000)
        .if_runny;
  }
  Pools pools{stage, 1, 0.02F};
};

TEST_F(StartInTank, APoolIsFilledAndLeavesNoHeap) {
  show({pool_of(4)});
  const Particles pool = pools_shown();
  EXPECT_NEAR(volume_of(pool.size()), 4 * kTankArea, 0.08 * kTankArea);
  EXPECT_NEAR(centre_of(pool).z, 2, 0.1);
  EXPECT_TRUE(body_beside(pool).empty());
}

TEST_F(StartInTank, ABlockIsNoPoolButAStandingBody) {
  show({{kTank.low, {-2, 3, 7}}});
  EXPECT_TRUE(pools_shown().empty());
  const Particles block = add_at_sites({}, body_beside({}), source);
  // Two views leave a hull that is larger than the block.
  EXPECT_NEAR(volume_of(block.size()) / (4 * 6 * 7), 1.1, 0.15);
  EXPECT_LT(norm(centre_of(block) - Vec3f{-4, 0, 3.5F}), 0.6F);
  EXPECT_EQ(add_at_sites(block, positions_of(block), source).size(), block.size());
}

// It looks along the tank from a little above, and from `aside` radians off its axis.
Camera camera_at_the_end(double aside) {
  const Vec3d ahead = normalized(Vec3d{std::cos(aside), std::sin(aside), -0.35});
  const Vec3d right = normalized(cross(ahead, Vec3d{0, 0, 1}));
  Pose pose{right, cross(ahead, right), ahead};
  pose.translation = -pose.rotate(Vec3d{0, 0, 0.04} - ahead * 0.4);
  return {"", 320, 280, 600, 600, 159.5, 139.5, pose};
}

TEST(Start, ABlockThatIsSeenEndOnIsNoShallowPool) {
  Scene scene = tank_scene();
  scene.cameras = {camera_at_the_end(0.1), camera_at_the_end(0.4)};
  const Frame frame = frame_of({{kTank.low, {-1, 3, 3}}}, scene);
  const Liquid liquid = Tracker(scene, {.device = "cpu", .threads = 1}).track(frame);
  constexpr double kBlock = 5 * 6 * 3;
  EXPECT_NEAR(liquid.volume_ml / kBlock, 1.1, 0.2);  // the hull is larger than the block
  EXPECT_LT(liquid.volume_low_ml, kBlock);
}

TEST(Start, LeavesOutWhatAnotherContainerDisplaces) {
  // A glass block of 4 × 6 stands in the tank, and reaches above the pool.
  SdfGrid sdf{{-0.03, -0.05, -0.02}, 0.005, {13, 21, 21}};
  for (int i = 0; i < 13 * 21 * 21; ++i) {
    const Vec3d p =
        sdf.origin + Vec3i{i % 13, i / 13 % 21, i / (13 * 21)}.as<double>() * sdf.spacing;
    sdf.distance.push_back(static_cast<float>(
        std::max({std::abs(p.x) - 0.02, std::abs(p.y) - 0.035, std::abs(p.z - 0.03) - 0.035})));
  }
  Scene scene = tank_scene();
  scene.containers = {*scene.container, {sdf, {}, false}};
  scene.container.reset();
  Tracker tracker(scene, {.device = "cpu", .threads = 1});
  const Frame frame = frame_of({pool_of(4)});
  for (int index = 0; index < 6; ++index) {
    EXPECT_NEAR(tracker.track(frame).volume_ml, 4 * (kTankArea - 4 * 6), 12) << index;
  }
}

/// A dome of radius 4 on a floor, and the tail that a hull leaves behind it, along y.
class DomeWithTail : public ::testing::Test {
 protected:
  DomeWithTail() {
    for (int i = 0; i < grid.count(); ++i) {
      const Vec3f p = grid.centre_of(i);
      const bool is_in_tail = p.y > 0 && std::hypot(p.x, p.z) < 4 - p.y / 3;
      voxels.push_back(p.z < 0                     ? Voxel::kSolid
                       : norm(p) < 4 || is_in_tail ? Voxel::kWet
                                                   : Voxel::kEmpty);
    }
  }
  const VoxelGrid grid{.corner = {-5, -5, -1}, .edge = 0.25F, .size = {40, 72, 24}};
  std::vector<Voxel> voxels;
};

TEST_F(DomeWithTail, RoundingCutsTheTailAndKeepsTheCornerAtTheFloor) {
  const RoundedHull hull(grid, voxels, {{-4.5F, -4.5F, -0.5F}, {4.5F, 12.5F, 4.5F}});
  EXPECT_NEAR(hull.largest_radius(), 4, 0.25);
  const std::vector<Voxel> kept = hull.filled_by_balls(0.85F * hull.largest_radius());
  for (int i = 0; i < grid.count(); ++i) {
    const Vec3f p = grid.centre_of(i);
    if (p.z > 0 && norm(p) < 3.6F) {
      ASSERT_EQ(kept[i], Voxel::kWet);
    } else if (p.y > 6 || voxels[i] != Voxel::kWet) {
      ASSERT_NE(kept[i], Voxel::kWet);
    }
  }
}

}  // namespace
}  // namespace meniscus
