#include "meniscus/reconstruct/meniscus/start/start.hpp"

#include <gtest/gtest.h>

#include "meniscus/reconstruct/meniscus/start/footprint.hpp"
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
                              10'000);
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

/// A disc of radius 5 about the origin, and the shadow that it casts from an eye far along −y.
class HeapWithShadow : public ::testing::Test {
 protected:
  HeapWithShadow() {
    for (int i = 0; i < grid.count(); ++i) {
      const Vec3f p = grid.centre_of(i);
      const bool is_in_hull = std::hypot(p.x, std::min(p.y, 0.0F)) < 5 && p.y < 14 && p.z < 1;
      voxels.push_back(is_in_hull ? Voxel::kWet : Voxel::kEmpty);
    }
  }
  float far_end(Vec3f eye) const {
    const std::vector<Voxel> cut = without_shadow(grid, voxels, eye);
    float end = -kFar;
    for (int i = 0; i < grid.count(); ++i) {
      if (cut[i] == Voxel::kWet) end = std::max(end, grid.centre_of(i).y);
    }
    return end;
  }
  const VoxelGrid grid{.corner = {-8, -8, 0}, .edge = 0.125F, .size = {128, 192, 20}};
  std::vector<Voxel> voxels;
};

TEST_F(HeapWithShadow, EndsAsFarBehindItsWidestPlaceAsItBeginsBeforeIt) {
  EXPECT_NEAR(far_end({0, -200, 60}), 5, 1);
}

TEST_F(HeapWithShadow, StaysWholeIfSeenFromAbove) { EXPECT_GT(far_end({0, 0, 60}), 13); }

TEST_F(HeapWithShadow, StaysWholeIfItReachesAWall) {
  for (int i = 0; i < grid.count(); ++i) {
    if (grid.centre_of(i).y > 14) voxels[i] = Voxel::kSolid;
  }
  EXPECT_GT(far_end({0, -200, 60}), 13);
}

}  // namespace
}  // namespace meniscus
