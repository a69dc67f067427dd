#include "meniscus/torch/dense_reference.hpp"

#include <gtest/gtest.h>

#include "meniscus/reconstruct/paper/render/pulsar.hpp"
#include "tests/paper/blob.hpp"

namespace meniscus::paper {
namespace {

// The CPU takes the SIMD paths, and the strict executor the functors that CUDA shares.
class AgainstAutograd : public testing::TestWithParam<Backend> {
 protected:
  std::unique_ptr<Device> device_ = make_device(GetParam(), 1);
};
INSTANTIATE_TEST_SUITE_P(Devices, AgainstAutograd, testing::Values(Backend::cpu, Backend::strict));

TEST_P(AgainstAutograd, DensityStep) {
  std::vector<Vec3f> blob = make_blob(150);
  blob.push_back({9, 0, 0});
  for (Vec3f& p : blob) p += Vec3f{100, -40, 7};
  const Cloud cloud(*device_, blob);
  for (const float pressure : {0.0F, 0.5F}) {
    const NewtonOptions tight{0.0025F, pressure, 1e-6F, 1000};
    const auto expected =
        dense::density_step(blob, tight.relaxation, pressure, dense::Jacobian::autograd);
    EXPECT_LT(relative_error(cloud.step<NewtonDensity>(tight), expected), 1e-4) << pressure;
  }
}

TEST_P(AgainstAutograd, SilhouetteLossAndGradient) {
  const std::vector<Vec3f> blob = make_blob(60, 0.5F);
  const Buffer<Vec3f> position(*device_, blob);
  // Spheres narrower and wider than a SIMD register, across tiles and off the image's edge.
  for (const double pixels_per_h : {9.0, 30.0}) {
    for (const PulsarOptions& options : {PulsarOptions{}, PulsarOptions{0.45F, 0.2F, 0.3F}}) {
      const BlobView view(100, 70, pixels_per_h, 1);
      const auto far = static_cast<float>(2 * view.camera.cam_from_world.translation.z);
      const dense::Silhouette expected =
          dense::silhouette(blob, view.camera, view.mask, view.occlusion,
                            {options.radius, far, options.blending, options.loss_epsilon});

      const Target target = view.target(*device_);
      Pulsar pulsar(*device_, options);
      Buffer<Vec3f> gradient(*device_);
      pulsar.draw(target, position, far);
      pulsar.add_gradient(target, gradient.zeros(position.size()));
      EXPECT_NEAR(pulsar.loss(target) / expected.loss, 1, 1e-4);
      EXPECT_EQ(pulsar.overlap(target).drawn, expected.covered_pixels);
      EXPECT_LT(relative_error(gradient.download(), expected.gradient), 2e-3);
    }
  }
}

TEST(DenseReference, TheBenchmarkedStepIsTheAutogradStep) {
  const std::vector<Vec3f> blob = make_blob(100);
  std::vector<Vec3f> formula;
  for (const Vec3d move : dense::density_step(blob, 0.0025, 0.01, dense::Jacobian::formula)) {
    formula.push_back(move.as<float>());
  }
  EXPECT_LT(
      relative_error(formula, dense::density_step(blob, 0.0025, 0.01, dense::Jacobian::autograd)),
      1e-3);
}

}  // namespace
}  // namespace meniscus::paper
