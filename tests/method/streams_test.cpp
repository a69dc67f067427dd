#include <gtest/gtest.h>

#include "meniscus/reconstruct/meniscus/streams/taps.hpp"
#include "tests/method/bench.hpp"

namespace meniscus {
namespace {

TEST(FreeFall, TaperGivesFlowAndSpeed) {
  const FreeFall truth{{1, 2, 30}, {20, 0, -50}, {0, 0, -1500}, 130};
  std::vector<Ball> balls;
  for (int k = 0; k < 60; ++k) {
    const float time = 0.0015F * static_cast<float>(k);
    balls.push_back({truth.position_at(time), truth.radius_at(time), true});
  }
  const FreeFall fit = fit_free_fall(balls, truth.gravity).value_or(FreeFall{});
  EXPECT_NEAR(fit.flow, 130, 2);
  EXPECT_LT(norm(fit.velocity - truth.velocity), 2);
  for (Ball& ball : balls) ball.centre.z = 30;
  EXPECT_FALSE(fit_free_fall(balls, truth.gravity));
}

TEST(FreeFall, SpecksDoNotMakeAStreamOfASquatBody) {
  const auto body_with_specks = [](float length, int specks) {
    std::vector<Ball> balls;
    balls.reserve(40);
    for (int k = 0; k < 40; ++k)
      balls.push_back({{0, 0, length * static_cast<float>(k) / 40}, 4, true});
    for (int k = 0; k < specks; ++k)
      balls.push_back({{5, 0, -15 - 0.1F * static_cast<float>(k)}, 0.5F, true});
    return balls;
  };
  EXPECT_FALSE(fit_free_fall(body_with_specks(10, 5), kGravity));
  EXPECT_TRUE(fit_free_fall(body_with_specks(25, 5), kGravity));
}

TEST(Tap, HoldsAndDeliversItsFlow) {
  Tap tap{{{0, 0, 10}, {0, 0, -40}, kGravity, 100}, 100, 0.1F, 0.1F};
  EXPECT_NEAR(volume_of(tap.stream().size()), 10, kParticleVolume);
  std::size_t landed = 0;
  for (int frame = 0; frame < 30; ++frame) landed += tap.run(1.0F / 30).size();
  EXPECT_NEAR(volume_of(landed), 100, kParticleVolume);

  tap.is_evident = 1;
  tap.change_flow(10, 0.01F);
  EXPECT_NEAR(tap.flow, 30, 1e-3);
  tap.is_evident = 0;
  tap.change_flow(10, 0.01F);
  EXPECT_TRUE(tap.stream().empty());
}

// The metrics' definition: a point is wet if the colour field Σⱼ W/ρⱼ is ½ or more there.
float wet_cross_section(const Particles& particles, float height) {
  const auto poly6 = [](Vec3f apart) {
    return std::pow(std::max(1 - squared_norm(apart), 0.0F), 3.0F);
  };
  std::vector<float> density(particles.size());
  for (std::size_t i = 0; i < particles.size(); ++i) {
    for (const Particle& other : particles)
      density[i] += poly6(other.position - particles[i].position);
  }
  constexpr float kCell = 0.05F;
  constexpr int kCells = 25;
  float area = 0;
  for (int y = -kCells; y <= kCells; ++y) {
    for (int x = -kCells; x <= kCells; ++x) {
      const Vec3f point = Vec3i{x, y, 0}.as<float>() * kCell + Vec3f{0, 0, height};
      float colour = 0;
      for (std::size_t i = 0; i < particles.size(); ++i)
        colour += poly6(particles[i].position - point) / density[i];
      if (colour >= 0.5F) area += kCell * kCell;
    }
  }
  return area;
}

TEST(Tap, DrawsAThinStreamAsWideAsItIs) {
  for (const float area : {0.8F, 1.5F, 2.2F}) {
    const float speed = 100, flow = area * speed;
    const Tap tap{{{0, 0, 10}, {0, 0, -speed}, {}, flow}, flow, 0.1F, 0.1F};
    float drawn = 0;
    for (const float height : {3.0F, 4.3F, 5.6F, 6.9F})
      drawn += wet_cross_section(tap.stream(), height) / 4;
    EXPECT_NEAR(drawn / area, 1, 0.1) << area;
  }
}

TEST(Bodies, DepthsAreSteadiedOnlyWithinTheirError) {
  const Vec3f eye{0, -30, 30};
  for (const float error : {1.0F, 0.05F}) {
    std::vector<Ball> balls;
    for (int k = 0; k < 9; ++k) {
      const Vec3f place{0, 0, static_cast<float>(k)};
      const auto noise = static_cast<float>(k % 3 - 1);
      balls.push_back({place + normalized(place - eye) * noise, 0.5F, true, eye, error});
    }
    EXPECT_NEAR(steady_depths(balls, {0, 0, 1})[2].centre.y, error == 1 ? 0 : balls[2].centre.y,
                1e-3);
  }
}

class StreamInTank : public ::testing::Test, protected Bench {
 protected:
  std::vector<Body> bodies_of(const std::vector<Box>& shown) {
    show(shown);
    return BodyFinder(*device).find(masks, painter.draw({}, masks), {.up = {0, 0, 1}});
  }
  void update(const std::vector<Box>& shown, const Particles& liquid) {
    std::vector<Body> bodies = bodies_of(shown);
    taps.update(std::move(bodies), liquid, masks, painter.draw(liquid, masks));
  }
  static constexpr Box kThread{{1.5F, 0.5F, 0}, {2.5F, 1.5F, 12}};
  Taps taps{stage, true};
};

TEST_F(StreamInTank, IsTriangulated) {
  const Body body = bodies_of({kThread}).at(0);
  EXPECT_TRUE(body.is_triangulated);
  ASSERT_GT(body.balls.size(), 100U);
  for (const Ball& ball : body.balls) {
    EXPECT_LT(std::hypot(ball.centre.x - 2, ball.centre.y - 1), 0.3F);
    EXPECT_LT(ball.radius, 0.8F);
  }
}

TEST_F(StreamInTank, IsATapUntilItIsSeenToStop) {
  update({kThread}, {});
  ASSERT_EQ(taps.all().size(), 1U);
  EXPECT_GT(taps.flow(), 0);
  EXPECT_TRUE(taps.holds({2, 1, 5}));
  update({}, {});
  EXPECT_TRUE(taps.all().empty());
  EXPECT_FALSE(taps.released().empty());
}

TEST_F(StreamInTank, IsNoTapBesideTheTankUnlessItFallsFromAbove) {
  for (int frame = 0; frame < 3; ++frame) update({{{7.5F, 0.5F, 1}, {8.5F, 1.5F, 8}}}, {});
  EXPECT_TRUE(taps.all().empty());
  update({{{7.5F, 0.5F, 1}, {8.5F, 1.5F, 14}}}, {});
  EXPECT_EQ(taps.all().size(), 1U);
}

TEST_F(StreamInTank, IsNoTapIfKnownLiquidFeedsIt) {
  update({kThread}, fill({{2.5F, 0, 11.5F}, {5, 2, 13}}));
  EXPECT_TRUE(taps.all().empty());
}

}  // namespace
}  // namespace meniscus
