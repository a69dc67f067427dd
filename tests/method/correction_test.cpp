#include <gtest/gtest.h>

#include <algorithm>

#include "meniscus/reconstruct/meniscus/correction/outline_fit.hpp"
#include "meniscus/reconstruct/meniscus/correction/reseed.hpp"
#include "meniscus/reconstruct/meniscus/correction/velocity_feedback.hpp"
#include "meniscus/reconstruct/meniscus/correction/viscosity.hpp"
#include "meniscus/reconstruct/meniscus/solver/solver.hpp"
#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"
#include "tests/method/bench.hpp"

namespace meniscus {
namespace {

class CorrectionInTank : public ::testing::Test, protected Bench {
 protected:
  OutlineMisfit misfit_of(const Particles& liquid) {
    return OutlineFit(*device).measure(liquid, {}, masks, stage.solids());
  }
  Discrepancies discrepancies_of(const Particles& liquid) {
    return DiscrepancyFinder(*device, true).find(liquid, {}, {}, masks, stage.solids(), kGravity);
  }
};

TEST_F(CorrectionInTank, OutlinesShiftABlobToWhereItIsSeen) {
  const Box blob{{-2, -1.5F, 3}, {2, 1.5F, 7}};
  const Vec3f offset{0.6F, 0, -0.5F};
  show({{blob.low + offset, blob.high + offset}});
  Particles liquid = fill(blob);
  const Vec3f before = centre_of(liquid);
  const OutlineMisfit misfit = misfit_of(liquid);
  const std::vector<Vec3f> shift = OutlineFit(*device).spread(misfit.matches, liquid, kGravity);
  for (std::size_t i = 0; i < liquid.size(); ++i) liquid[i].position += shift[i];
  EXPECT_LT(norm(centre_of(liquid) - before - offset), 0.5F * norm(offset));
  EXPECT_LT(misfit_of(liquid).mean_distance(), 0.5F * misfit.mean_distance());
}

TEST_F(CorrectionInTank, TheGapTellsThatAHeapHasGrown) {
  const Box blob{{-2, -1.5F, 3}, {2, 1.5F, 7}};
  show({blob});
  const float before = misfit_of(fill(blob)).mean_gap();
  show({blob.grown(0.5F)});
  EXPECT_NEAR(misfit_of(fill(blob)).mean_gap() - before, 0.5, 0.12);
}

TEST_F(CorrectionInTank, ReseedingMovesLiquidAndKeepsItsVolume) {
  show({pool_of(3), {{-6, -3, 3}, {-4, 3, 4.5F}}});
  Particles liquid = Solver(*device).settle(fill(pool_of(3)), kGravity, stage.solids());
  liquid.push_back(source.at({3, 0, 5}));
  for (Particle& particle : liquid) particle.home = 0;
  const Discrepancies found = discrepancies_of(liquid);
  EXPECT_EQ(found.standing.back(), Standing::kStray);
  EXPECT_GT(found.vacancies.size(), 3U);

  const Particles mended = reseed(liquid, found, {}, stage, source).liquid;
  EXPECT_EQ(mended.size(), liquid.size());
  EXPECT_LT(discrepancies_of(mended).misfit, found.misfit / 3);
}

TEST_F(CorrectionInTank, FastSprayThatTheMasksLackStaysUnlessItIsInASolid) {
  show({pool_of(3)});
  Particles liquid = Solver(*device).settle(fill(pool_of(3)), kGravity, stage.solids());
  const Vec3f fast{0, 0, 100}, in_the_air{3, 0, 9};
  liquid.push_back(source.at({0, 0, kTank.low.z - 0.3F}, fast));
  liquid.push_back(source.at(in_the_air, fast));
  const Discrepancies found = discrepancies_of(liquid);
  EXPECT_EQ(found.standing[liquid.size() - 2], Standing::kStray);
  EXPECT_EQ(found.standing.back(), Standing::kSpared);

  const Particles mended = reseed(liquid, found, {}, stage, source).liquid;
  EXPECT_EQ(std::ranges::count(mended, in_the_air, &Particle::position), 1);
  liquid.back().frames_spared = 2;
  EXPECT_EQ(discrepancies_of(liquid).standing.back(), Standing::kStray);
}

TEST_F(CorrectionInTank, ReseedingTakesNoParticleThroughAWall) {
  const Particles liquid{source.at({5, 0, 2})};
  const auto position_after = [&](Vec3f vacancy) {
    const Reseeded moved = reseed(liquid, {{Standing::kStray}, {{vacancy}}}, {}, stage, source);
    return moved.liquid.empty() ? moved.lost.at(0).position : moved.liquid[0].position;
  };
  EXPECT_EQ(position_after({3, 0, 2}), (Vec3f{3, 0, 2}));
  EXPECT_EQ(position_after({8, 0, 2}), liquid[0].position);
}

TEST_F(CorrectionInTank, TheImageOfLiquidInAGlassWallIsNotDrawnOutside) {
  const Particles liquid{source.at({5.5F, 0, 2})};
  const auto count_after = [&](Vec3f place) {
    const Vacancy vacancy{.position = place, .neighbour = 0};
    const Reseeded drawn = reseed(liquid, {{Standing::kPlausible}, {vacancy}}, {}, stage, source);
    return drawn.liquid.size() + drawn.fillers.size();
  };
  EXPECT_EQ(count_after({4.5F, 0, 2}), 2U);
  EXPECT_EQ(count_after({7.1F, 0, 2}), 1U);
}

TEST_F(CorrectionInTank, MuchFastLiquidThatTheMasksLackIsNoSpray) {
  show({pool_of(3)});
  Particles liquid = fill(pool_of(5));
  for (Particle& particle : liquid) particle.velocity = {0, 0, 100};
  const Discrepancies found = discrepancies_of(liquid);
  EXPECT_GT(std::ranges::count(found.standing, Standing::kStray), 100);
  EXPECT_EQ(std::ranges::count(found.standing, Standing::kSpared), 0);
}

TEST(VelocityFeedback, SteersOnlyFallingLiquidThatIsWellOffToOneSide) {
  const auto travel = [](const Particle& particle, Vec3f shift) {
    return norm(velocity_feedback(particle, shift, 0.1F, kGravity)) * 0.1F;
  };
  const Particle falling{.velocity = {0, 0, -80}, .clearance = 3};
  EXPECT_GT(travel(falling, {2, 0, 0}), 1.5F);
  EXPECT_LT(travel(falling, {0.4F, 0, 0}), 0.05F);
  EXPECT_LT(travel(falling, {0, 0, 2}), 0.2F);
  EXPECT_LT(travel({.velocity = {80, 0, 0}, .clearance = 3}, {2, 0, 0}), 0.2F);
  EXPECT_LT(travel({.velocity = falling.velocity, .clearance = 0.2F}, {2, 0, 0}), 0.2F);
}

TEST_F(CorrectionInTank, MasksThatContradictEachOtherAreUnexplained) {
  Frame frame = frame_of({pool_of(2)});
  frame.masks[1] = frame_of({pool_of(8)}).masks[1];
  stage.load(frame);
  masks = reader.read();
  EXPECT_GT(discrepancies_of(fill(pool_of(2))).unexplained, 0.3F);
  show({pool_of(2)});
  EXPECT_LT(discrepancies_of(fill(pool_of(2))).unexplained, 0.02F);
}

TEST(Viscosity, RisesIfOutlinesLagAndFallsIfTheyLead) {
  const Particles liquid{{.velocity = {30, 0, 0}}};
  const auto after = [&](float residual) {
    return adapt_viscosity(1, liquid, {{0, {}, {1, 0, 0}, residual}}, 1.0F / 30, kGravity);
  };
  EXPECT_GT(after(-0.9F), 2);
  EXPECT_LT(after(0.2F), 0.5F);
}

TEST(Viscosity, NeverBecomesThickByLagging) {
  const Particles liquid{{.velocity = {30, 0, 0}}};
  float viscosity = usual_viscosity(kGravity);
  for (int frame = 0; frame < 30; ++frame)
    viscosity =
        adapt_viscosity(viscosity, liquid, {{0, {}, {1, 0, 0}, -0.9F}}, 1.0F / 30, kGravity);
  EXPECT_GT(viscosity, 10 * usual_viscosity(kGravity));
  EXPECT_FALSE(is_thick(viscosity, kGravity));
}

}  // namespace
}  // namespace meniscus
