#include <gtest/gtest.h>

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/reconstruct/meniscus/masks/dropout_filter.hpp"
#include "meniscus/reconstruct/meniscus/masks/mask_kernels.hpp"
#include "tests/method/bench.hpp"

namespace meniscus {
namespace {

class MasksOfTank : public ::testing::Test, protected Bench {};

TEST_F(MasksOfTank, TellWhereNoLiquidIs) {
  show({pool_of(3)});
  EXPECT_FALSE(masks.views.any_sees_empty({0, 0, 2.5F}, 0));
  EXPECT_TRUE(masks.views.any_sees_empty({0, 0, 3.6F}, 0));
  EXPECT_FALSE(masks.views.any_sees_empty({0, 0, 3.6F}, 0.8F));
}

TEST_F(MasksOfTank, AreShrunkAlikeWithAndWithoutSimd) {
  constexpr int kWidth = 131, kHeight = 23;
  std::vector<std::uint8_t> pixels(std::size_t{kWidth} * kHeight);
  for (std::uint8_t& pixel : pixels) pixel = source.random.next() % 3 * 127;
  for (const int factor : {1, 2, 3, 7, 40}) {
    const PixelBox window = PixelBox{41, 0, kWidth, kHeight}.shrunk(factor);
    const auto shrunk_on = [&](Backend backend) {
      const std::unique_ptr<Device> own = make_device(backend);
      const Buffer<std::uint8_t> mask(*own, pixels);
      Buffer<float> cover(*own);
      parallel_for(*own, window.count(),
                   ShrinkMask{mask, kWidth, kHeight, factor, window, cover.resize(window.count())},
                   16);
      return cover.download();
    };
    EXPECT_EQ(shrunk_on(Backend::cpu), shrunk_on(Backend::strict)) << factor;
  }
}

TEST_F(MasksOfTank, DoubtANarrowGap) {
  show({{kTank.low, {6, 3, 2}}, {{-6, -3, 3}, {6, 3, 5}}});
  EXPECT_TRUE(masks.views.any_sees_empty({0, 0, 2.5F}, 0));
  EXPECT_FALSE(masks.views.any_rules_out({0, 0, 2.5F}, 0));
}

TEST_F(MasksOfTank, HaveTheirOutlineAtTheLevel) {
  show({pool_of(5)});  // the cameras' height, so that the surface is one line
  const Span<const OutlinePoint> points = masks.outline;
  int on_top = 0;
  for (int k = 0; k < points.size; ++k) {
    if (points[k].outward.y > -0.99F) continue;
    ++on_top;
    EXPECT_NEAR(points[k].at.y, 69.5, 0.1);
  }
  EXPECT_GT(on_top, 100);
}

TEST_F(MasksOfTank, ADrawingFindsTheParticleBehindAPixel) {
  show({pool_of(5)});
  const Drawing drawing = painter.draw({source.at({-3, 0, 1}), source.at({3, 0, 4})}, masks);
  const Vec3f at = masks.on_host[0].camera.project({3, 0, 4});
  ASSERT_NE(drawing.nearest(0, at + Vec3f{2, 0, 0}, 3), nullptr);
  EXPECT_EQ(drawing.nearest(0, at + Vec3f{2, 0, 0}, 3)->particle, 1);
  EXPECT_FALSE(drawing.covers(0, at + Vec3f{4, 0, 0}, 3));
}

TEST_F(MasksOfTank, AreSkippedIfTheyAreNoise) {
  Frame frame = frame_of({pool_of(3)});
  for (std::uint8_t& pixel : frame.masks[0].pixels) pixel = source.random.next() % 2;
  stage.load(frame);
  masks = reader.read();
  EXPECT_TRUE(masks.has_skipped);
  ASSERT_EQ(masks.on_host.size(), 1U);
  EXPECT_EQ(masks.on_host[0].camera_index, 1);
}

TEST(DropoutFilter, DoubtsBlankMasksOnlyForAMoment) {
  DropoutFilter filter;
  EXPECT_EQ(filter.believed({{50, 900}, {0, 900}}, 0.05F), (std::vector{true, false}));
  for (const bool believed : {false, false, true}) {
    EXPECT_EQ(filter.believed({{0, 900}, {0, 900}}, 0.05F), std::vector(2, believed));
  }
}

}  // namespace
}  // namespace meniscus
