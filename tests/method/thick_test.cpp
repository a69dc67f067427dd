#include <gtest/gtest.h>

#include <numbers>

#include "meniscus/reconstruct/meniscus/correction/outline_fit.hpp"
#include "meniscus/reconstruct/meniscus/streams/thread.hpp"
#include "meniscus/reconstruct/meniscus/thick/heap_fit.hpp"
#include "tests/method/bench.hpp"

namespace meniscus {
namespace {

// Without inertia, Trouton's equation is solved by v = v₀·cos²(k·z) at a height z over the foot,
// with k² = g/6ν·v₀.
TEST(Thread, TaperAndViscosityGiveTheFlow) {
  constexpr float kFlow = 20, kFootSpeed = 12, kViscosity = 1500;
  const float k = std::sqrt(norm(kGravity) / (6 * kViscosity * kFootSpeed));
  std::vector<Ball> balls;
  for (int step = 0; step < 80; ++step) {
    const float z = 0.15F * static_cast<float>(step);
    const float speed = kFootSpeed * std::cos(k * z) * std::cos(k * z);
    balls.push_back({{0, 0, z}, std::sqrt(kFlow / (std::numbers::pi_v<float> * speed)), true});
  }
  const float if_falling = 8 * kFlow;
  EXPECT_NEAR(thread_flow(balls, {}, kGravity, kViscosity, if_falling), kFlow, 0.06 * kFlow);
  EXPECT_NEAR(thread_flow(balls, {}, kGravity, 2 * kViscosity, if_falling), kFlow / 2,
              0.06 * kFlow);
}

class HeapInTank : public ::testing::Test, protected Bench {
 protected:
  HeapFit fit_to(const Box& shown) {
    show({shown});
    Particles liquid = fill(kHeap);
    std::vector<Vec3f> normals;
    for (Particle& particle : liquid) {
      particle.holder = 0;
      normals.push_back({0, 0, particle.position.z < kParticleSpacing ? 1.0F : 0.0F});
    }
    return {liquid, 0, OutlineFit(*device).measure(liquid, {}, masks, stage.solids()).matches,
            normals, kGravity};
  }
  static constexpr Box kHeap{{-3, -2, 0}, {3, 2, 5}};
};

TEST_F(HeapInTank, ASlideIsCarriedToItsInsideAndIsNoSwelling) {
  const Vec3f slide{0.5F, 0, 0}, inside{0, 0, 2};
  const HeapFit still = fit_to(kHeap), slid = fit_to({kHeap.low + slide, kHeap.high + slide});
  EXPECT_NEAR(slid.swelling(), still.swelling(), 0.04);
  EXPECT_LT(
      norm(slid.shift_at(inside, slid.volume()) - still.shift_at(inside, still.volume()) - slide),
      0.12F);
}

TEST_F(HeapInTank, ATallerOutlineTellsHowMuchIsMissing) {
  const HeapFit still = fit_to(kHeap), taller = fit_to({kHeap.low, {3, 2, 5.5F}});
  EXPECT_NEAR(taller.swelling() - still.swelling(), 0.1, 0.035);
  const Vec3f top{0, 0, 5};
  EXPECT_NEAR(taller.shift_at(top, 1.1F * still.volume()).z - still.shift_at(top, still.volume()).z,
              0.5, 0.15);
}

}  // namespace
}  // namespace meniscus
