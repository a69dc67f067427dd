#include "meniscus/reconstruct/meniscus/solver/solver.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "meniscus/reconstruct/meniscus/pools/pools.hpp"
#include "meniscus/reconstruct/meniscus/solver/selection.hpp"
#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"
#include "tests/method/bench.hpp"

namespace meniscus {
namespace {

class SolverInTank : public ::testing::Test, protected Bench {
 protected:
  Particles run(Particles liquid, float seconds, float viscosity = 0, Vec3f gravity = kGravity) {
    return solver.advance(std::move(liquid), {},
                          {seconds, gravity, viscosity, [&](double) { return stage.solids(); }});
  }
  Solver solver{*device};
};

TEST(Span, StopsAnAccessOutOfBoundsInTheTests) {
  int values[2] = {};
  EXPECT_DEATH((Span<int>{values, 1}[1]), "out of bounds");
}

TEST_F(SolverInTank, ADropFallsFreely) {
  const Particles drop = run({source.at({0, 0, 9}, {10, 0, 0})}, 0.1F);
  EXPECT_NEAR(drop[0].velocity.z, -98.1, 0.01);
  EXPECT_NEAR(drop[0].position.z, 9 - 4.905, 0.3);
  EXPECT_NEAR(drop[0].position.x, 1, 1e-3);
}

TEST_F(SolverInTank, AColumnCollapsesToALevelPoolOfItsVolume) {
  Particles liquid = fill({kTank.low, {-2, 3, 8}});
  const float depth = volume_of(liquid.size()) / kTankArea;
  for (int k = 0; k < 6; ++k) liquid = run(std::move(liquid), 0.2F, 3);
  EXPECT_NEAR(centre_of(liquid).x, 0, 0.3);
  EXPECT_NEAR(centre_of(liquid).z, depth / 2, 0.06 * depth);
  for (const Particle& particle : liquid) ASSERT_TRUE(kTank.holds(particle.position));
}

TEST_F(SolverInTank, SloshesWithThePeriodOfLinearTheory) {
  Particles liquid = run(fill(pool_of(3)), 0.15F, 0, kGravity + Vec3f{150, 0, 0});
  std::vector<float> crossings;
  for (int step = 1; step < 60 && crossings.size() < 3; ++step) {
    const float before = centre_of(liquid).x;
    liquid = run(std::move(liquid), 0.0125F);
    const float now = centre_of(liquid).x;
    if (before * now < 0)
      crossings.push_back(0.0125F * (static_cast<float>(step) + now / (before - now)));
  }
  const double k = std::numbers::pi / 12;
  const double period = 2 * std::numbers::pi / std::sqrt(981 * k * std::tanh(3 * k));
  ASSERT_EQ(crossings.size(), 3U);
  EXPECT_NEAR(crossings[2] - crossings[0], period, 0.08 * period);
}

TEST_F(SolverInTank, ASauceSlumpsSlowerThanWater) {
  const Particles block = fill({kTank.low, {-2, 3, 5}});
  const float start = centre_of(block).x;
  EXPECT_LT(centre_of(run(block, 0.1F, 90)).x - start,
            0.5F * (centre_of(run(block, 0.1F)).x - start));
}

TEST_F(SolverInTank, AShiftIntoTheFloorDoesNotSqueezeAPool) {
  const Particles pool = solver.settle(fill(pool_of(2)), kGravity, stage.solids());
  const auto risen = [&](float by) {
    const std::vector<Vec3f> shift(pool.size(), {0, 0, by});
    return centre_of(solver.displace(pool, shift, stage.solids())).z - centre_of(pool).z;
  };
  EXPECT_GT(risen(-0.3F), -0.08F);
  EXPECT_NEAR(risen(0.3F), 0.3F, 0.05F);
}

TEST_F(SolverInTank, MeanVelocitiesKeepTheFlowAndLoseTheJitter) {
  Particles pool = fill(pool_of(3));
  for (Particle& particle : pool)
    particle.velocity = Vec3f{20, 0, 0} + source.random.in_cube() * 20.0F;
  for (const Vec3f velocity : solver.mean_velocities(pool, kGravity))
    ASSERT_LT(norm(velocity - Vec3f{20, 0, 0}), 5);
}

TEST(Solver, LeavesStillWaterStillAtAnyDepth) {
  for (const float depth : {12.0F, 32.0F}) {
    SCOPED_TRACE(depth);
    // The free space is a tube of 5h bore, above z = 0.
    constexpr float kSpacing = 0.5F, kRadius = 2.5F;
    constexpr int kSide = 15;
    const Vec3i size{kSide, kSide, 4 * static_cast<int>(depth)};
    const Vec3f corner{-3.5F, -3.5F, -1};
    const auto clearance = [](Vec3f p) { return std::min(kRadius - std::hypot(p.x, p.y), p.z); };
    std::vector<float> distance(static_cast<std::size_t>(size.x) * size.y * size.z);
    for (int i = 0; i < std::ssize(distance); ++i) {
      const Vec3i at{i % kSide, i / kSide % kSide, i / (kSide * kSide)};
      distance[i] = clearance(corner + at.as<float>() * kSpacing);
    }
    Bench bench;
    const Buffer<float> samples(*bench.device, distance);
    const Solids tube{{{samples, size, kSpacing, {.translation = -corner}}}, 1};
    Particles liquid = bench.fill({{-3, -3, 0}, {3, 3, depth}});
    std::erase_if(liquid, [&](const Particle& each) { return clearance(each.position) < 0; });
    for (Particle& particle : liquid) {
      particle.pressure = particle.mean_pressure = 981 * (depth - particle.position.z);
    }
    Solver solver(*bench.device);
    liquid = solver.settle(liquid, kGravity, tube);
    for (int frame = 0; frame < 15; ++frame) {
      liquid = solver.advance(liquid, {}, {1.0F / 15, kGravity, 0, [&](double) { return tube; }});
    }
    float speed = 0;
    for (const Vec3f velocity : solver.mean_velocities(liquid, kGravity)) speed += norm(velocity);
    EXPECT_LT(speed / static_cast<float>(liquid.size()), kRestingSpeed);
    EXPECT_NEAR(centre_of(liquid).z, depth / 2, 0.05 * depth);
  }
}

TEST(Substeps, ShortenForFastLiquidAndForDeepLiquid) {
  const auto plan = [](const Particles& liquid) {
    return plan_substeps(liquid, {}, {}, kGravity, 0.1F, false);
  };
  const Substeps slow = plan(Particles(100)),
                 fast = plan(Particles(100, {.velocity = {0, 0, 199}}));
  EXPECT_EQ(slow.count, std::ceil(0.1F / usual_substep(kGravity)));
  EXPECT_EQ(fast.count, 40);
  EXPECT_LT(fast.with_one_list, slow.with_one_list);
  Particles deep(100, {.mean_pressure = 981 * 20});
  deep[0].position.z = 20;
  EXPECT_GE(plan(deep).count, 2 * slow.count);
  EXPECT_LT(plan(deep).mean_gain, slow.mean_gain / 10);
}

class DeepPool : public SolverInTank {
 protected:
  DeepPool() {
    for (Particle& particle : pool) {
      particle.holder = 0;
      particle.pressure = particle.mean_pressure = 981 * (kDepth - particle.position.z);
    }
    pool = run(solver.settle(pool, kGravity, stage.solids()), 0.2F);
  }
  float awake_share() const {
    const Selection chosen = select_over_beds(pool, Depths(pool, kGravity, 0.03F));
    return static_cast<float>(chosen.count() - chosen.first_awake) /
           static_cast<float>(pool.size());
  }
  static constexpr float kDepth = 9;
  Particles pool = fill(pool_of(kDepth));
};

TEST_F(DeepPool, SleepsUnderItsTopLayersAndTakesLongerSubsteps) {
  EXPECT_LT(awake_share(), 0.6F);
  EXPECT_GT(awake_share(), 0.3F);
  EXPECT_GT(longest_substep(pool, Depths(pool, kGravity, 0.03F), kGravity),
            1.5F * longest_substep(pool, {}, kGravity));
  EXPECT_NEAR(centre_of(run(pool, 0.2F)).z, centre_of(pool).z, 0.007F * kDepth);
}

TEST_F(DeepPool, WakesToItsFloorUnderACurrent) {
  for (Particle& particle : pool) particle.velocity.x += particle.position.z < 2 ? 5 : 0;
  EXPECT_EQ(awake_share(), 1);
}

TEST_F(DeepPool, KeepsItsWeightWhereItStandsAsAColumn) {
  std::erase_if(pool, [](const Particle& each) { return each.position.x > 0; });
  pool = solver.settle(pool, {}, stage.solids());
  const Depths depths(pool, kGravity, 0.03F);
  for (const Particle& particle : pool) ASSERT_EQ(depths.left_out_pressure(particle), 0);
}

TEST_F(DeepPool, IsDisplacedOnlyAroundWhatIsDisturbed) {
  const auto corner = std::ranges::min_element(
      pool, {}, [](const Particle& each) { return each.position.x + each.position.z; });
  const Vec3f place = corner->position;
  pool.push_back(source.beside(*corner));
  const Particles after = solver.displace(pool, {}, stage.solids());
  EXPECT_GT(norm(after.back().position - pool.back().position), 0.05F);
  int far = 0, moved = 0;
  for (std::size_t i = 0; i < pool.size(); ++i) {
    if (norm(pool[i].position - place) < 5) continue;
    ++far;
    moved += after[i].position == pool[i].position ? 0 : 1;
  }
  EXPECT_LT(moved, far / 2);
}

}  // namespace
}  // namespace meniscus
