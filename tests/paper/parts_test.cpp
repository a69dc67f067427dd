#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>

#include "meniscus/reconstruct/paper/fluid/density_field.hpp"
#include "meniscus/reconstruct/paper/fluid/schenck_fox.hpp"
#include "meniscus/reconstruct/paper/render/dss.hpp"
#include "meniscus/reconstruct/paper/source.hpp"
#include "meniscus/text/json.hpp"
#include "tests/paper/blob.hpp"

namespace meniscus::paper {
namespace {

// The CPU takes the SIMD paths, and the strict executor the functors that CUDA shares.
class PaperParts : public testing::TestWithParam<Backend> {
 protected:
  DensityField field_of(const Cloud& cloud) {
    DensityField field(*device_);
    field.measure(cloud.position, cloud.neighbours.view());
    return field;
  }

  std::unique_ptr<Device> device_ = make_device(GetParam(), 1);
};
INSTANTIATE_TEST_SUITE_P(Devices, PaperParts, testing::Values(Backend::cpu, Backend::strict));

std::vector<Vec3f> vectors_of(const Json& list, double unit) {
  std::vector<Vec3f> vectors;
  for (const Json& item : list.items()) {
    const std::vector<double> xyz = item.numbers(3);
    vectors.push_back((Vec3d{xyz[0], xyz[1], xyz[2]} / unit).as<float>());
  }
  return vectors;
}

// Σ|C|, from every pair.
double total_violation(const std::vector<Vec3f>& position) {
  double total = 0;
  for (const Vec3f p : position) {
    double density = 0;
    for (const Vec3f q : position) density += poly6(squared_norm(p - q));
    total += std::abs(density / kRestDensity - 1);
  }
  return total;
}

TEST_P(PaperParts, ReproduceTheAuthorsSolver) {
  const char* samples = std::getenv("MENISCUS_SAMPLES");
  if (samples == nullptr) {
    GTEST_SKIP() << "needs other projects' files, in the folder that MENISCUS_SAMPLES names";
  }
  const Json file = Json::read(std::filesystem::path(samples) / "samples/authors_solver.json");
  for (const Json& sample : file.at("cases").items()) {
    const double h = sample.at("h").number();
    EXPECT_NEAR(kRestDensity * kPoly6Peak / (h * h * h) / sample.at("rest_density").number(), 1,
                1e-6);
    const Cloud cloud(*device_, vectors_of(sample.at("position"), h));
    const NewtonOptions tight{static_cast<float>(100 * h * h), 0, 1e-6F, 1000};
    EXPECT_LT(
        relative_error(cloud.step<NewtonDensity>(tight), vectors_of(sample.at("newton_step"), h)),
        1e-4);

    DensityField field = field_of(cloud);
    const std::vector<float> density = field.density().download();
    const std::vector<double> constraint = sample.at("constraint").numbers(density.size());
    for (std::size_t i = 0; i < density.size(); ++i) {
      EXPECT_NEAR(density_constraint(density[i]), constraint[i], 2e-5);
    }
    EXPECT_EQ(field.best_to_duplicate(), sample.at("duplicate_index").number());
    Buffer<Vec3f> velocity(*device_, vectors_of(sample.at("velocity"), h));
    field.apply_viscosity(0.75F, velocity);
    EXPECT_LT(
        relative_error(velocity.download(), vectors_of(sample.at("velocity_after_viscosity"), h)),
        1e-4);
  }
}

TEST_P(PaperParts, DefaultNewtonStepsReachTheRestDensity) {
  std::vector<Vec3f> blob = make_blob(125);
  ASSERT_GT(total_violation(blob) / 125, 0.1);
  for (int step = 0; step < 30; ++step) {
    const std::vector<Vec3f> move = Cloud(*device_, blob).step<NewtonDensity>(NewtonOptions{});
    for (std::size_t i = 0; i < blob.size(); ++i) blob[i] += move[i];
  }
  EXPECT_LT(total_violation(blob) / 125, 0.01);
}

TEST_P(PaperParts, LoneAndCoincidentParticlesStayPut) {
  const Cloud cloud(*device_, {{0, 0, 0}, {5, 0, 0}, {5, 0, 0}});
  EXPECT_EQ(cloud.step<NewtonDensity>(NewtonOptions{}), std::vector<Vec3f>(3));
  EXPECT_EQ(cloud.step<SchenckFox>(SchenckFoxOptions{}), std::vector<Vec3f>(3));
}

TEST_P(PaperParts, ChosenParticlesAreTheBestOfAll) {
  const std::vector<Vec3f> blob = make_blob(40, 0.5F);
  std::vector<double> with_copy, without;
  for (int i = 0; i < 40; ++i) {
    std::vector<Vec3f> more = blob, fewer = blob;
    more.push_back(blob[i]);
    fewer.erase(fewer.begin() + i);
    with_copy.push_back(total_violation(more));
    without.push_back(total_violation(fewer));
  }
  const Cloud cloud(*device_, blob);
  DensityField field = field_of(cloud);
  EXPECT_EQ(with_copy[field.best_to_duplicate()], std::ranges::min(with_copy));
  EXPECT_EQ(without[field.best_to_remove()], std::ranges::min(without));
}

TEST_P(PaperParts, ViscosityWeighsByTheSpikyKernel) {
  const Cloud cloud(*device_, {{0, 0, 0}, {0.5F, 0, 0}});
  Buffer<Vec3f> velocity(*device_, {{0, 0, 0}, {0, 1, 0}});
  field_of(cloud).apply_viscosity(0.75F, velocity);
  // Q(½) = 1.19366, and ρ = W(0) + W(½) = 2.22763.
  EXPECT_NEAR(velocity.read(0).y, 0.75 * 1.19366 / 2.22763, 1e-4);
}

TEST_P(PaperParts, NormalsPointOutOfASlabAndElseToTheCamera) {
  std::vector<Vec3f> blob = make_blob(125, 0);
  blob.push_back({0, 20, 0});
  const Cloud cloud(*device_, blob);
  Buffer<Vec3f> normal(*device_);
  field_of(cloud).find_normals({0, 20, 50}, normal);
  EXPECT_LT(normal.read(60).x, -0.95);  // the middles of two faces
  EXPECT_GT(normal.read(112).z, 0.95);
  EXPECT_NEAR(normal.read(125).z, 1, 1e-5);
}

TEST_P(PaperParts, SchenckFoxFollowsItsFormulas) {
  // No pressure in a pair, and K(0.8) = 0.408.
  const Cloud pair(*device_, {{0, 0, 0}, {0.8F, 0, 0}});
  EXPECT_NEAR(pair.step<SchenckFox>(SchenckFoxOptions{0.05F, 0})[0].x, 0.05 * 0.408, 1e-6);
  EXPECT_NEAR(pair.step<SchenckFox>(SchenckFoxOptions{0, 0.1F})[0].x, 0.1 * 2 * 0.408, 1e-6);

  // Over the rest lattice, ΣQ = 1.90229·Q(0) and ΣQ′² = 4·ΣQ·Q(0).
  const Cloud crowd(*device_, {{0, 0, 0}, {0, 0, 0}, {0, 0, 0}, {0.1F, 0, 0}});
  const double pressures = (2.81 + 2.43 - 2 * 1.90229) / (4 * 1.90229);
  EXPECT_NEAR(crowd.step<SchenckFox>(SchenckFoxOptions{0, 0})[3].x, 3 * pressures * 1.8 / 1.5,
              1e-4);
}

TEST_P(PaperParts, DssPullsVisibleDiscsFromFiveRadii) {
  // The mask is a disc of radius 1 whose middle is ½ to the right of the origin.
  const BlobView view(200, 100, 10, 1);
  const Pose& pose = view.camera.cam_from_world;
  const Vec3f right = pose.row_x.as<float>();
  const Vec3f away = normalized(right * -1.5F - make_pinhole(view.camera, 1).centre());
  const Buffer<Vec3f> position(*device_, {right * -1.5F, right * 5, right * -1.5F + away * 2});
  const Buffer<Vec3f> normal(*device_, {-away, -away, -away});
  const Target target = view.target(*device_);
  Dss dss(*device_, 0.4F);
  Buffer<Vec3f> gradient(*device_);
  dss.draw(target, position, normal);
  dss.add_gradient(target, gradient.zeros(3));
  EXPECT_LT(dot(gradient.read(0), right), -1);
  EXPECT_LT(norm(gradient.read(1)), 0.5);
  EXPECT_EQ(gradient.read(2), Vec3f{});  // behind the first

  const double facing = dss.overlap(target).drawn;
  EXPECT_NEAR(facing, 2 * 3.14 * 4 * 4.2, 15);
  dss.draw(target, position, Buffer<Vec3f>(*device_, {right, right, right}));
  EXPECT_LT(dss.overlap(target).drawn, facing / 2);
}

TEST(PaperSimd, DssMatchesTheSharedFunctors) {
  const std::vector<Vec3f> blob = make_blob(100, 0.5F);
  std::vector<Vec3f> outward = blob;
  for (Vec3f& normal : outward) normal = normalized(normal);
  const auto gradient_on = [&](Backend backend) {
    const std::unique_ptr<Device> device = make_device(backend, 1);
    const Target target = BlobView(100, 70, 16, 1.6).target(*device);
    Dss dss(*device, 0.3F);
    Buffer<Vec3f> gradient(*device);
    dss.draw(target, Buffer<Vec3f>(*device, blob), Buffer<Vec3f>(*device, outward));
    dss.add_gradient(target, gradient.zeros(100));
    return gradient.download();
  };
  EXPECT_LT(relative_error(gradient_on(Backend::cpu), gradient_on(Backend::strict)), 1e-5);
}

TEST_P(PaperParts, AWorkingResolutionKeepsAreasAndDirections) {
  const BlobView view(320, 240, 30, 2);
  const Target full = view.target(*device_), coarse = view.target(*device_, 2.7F);
  EXPECT_NEAR(coarse.area() * 2.7 * 2.7 / full.area(), 1, 0.02);
  const Vec3f point{1, -2, 0.5F};
  EXPECT_NEAR((coarse.view().camera.project(point).x + 0.5) * 2.7,
              full.view().camera.project(point).x + 0.5, 1e-3);
}

TEST_P(PaperParts, ParticlesStayAboveASheetInAWedge) {
  // A floor without thickness at z = 1.03, under a roof that comes down to it at x = 6.
  constexpr int kSide = 60;
  constexpr float kSpacing = 0.15F;
  std::vector<float> samples;
  for (int i = 0; i < kSide * kSide * kSide; ++i) {
    const Vec3f p = Vec3i{i % kSide, i / kSide % kSide, i / (kSide * kSide)}.as<float>() * kSpacing;
    const float roof = -0.28F * (p.x - 6) - 0.96F * (p.z - 1.03F);
    samples.push_back(lesser(std::abs(p.z - 1.03F), roof));
  }
  const Buffer<float> sdf(*device_, samples);
  const SolidView solid{sdf, {kSide, kSide, kSide}, kSpacing, {}};

  Particles particles(*device_, 100);
  particles.spawn({2, 4, 1.6F}, 1, {});
  for (int frame = 0; frame < 20; ++frame) {
    particles.start_frame({}, {});
    particles.induce_velocity(1, 0);
    particles.predict({5, 0, -3}, 1, 10);
    particles.collide({{solid}, 1}, 0.2F);
    ASSERT_GT(particles.download().position[0].z, 1.15F) << frame;
  }
  EXPECT_GT(particles.download().position[0].x, 4);
}

TEST_P(PaperParts, CopiesGetNewIdsAndTheirParentsPast) {
  Particles particles(*device_, 5);
  particles.spawn({}, 4, {});
  const std::vector<Vec3f> before = particles.download().position;
  particles.duplicate(1, {7});
  EXPECT_THROW(particles.duplicate(0, {}), SolverError);
  particles.remove(0);
  particles.induce_velocity(0.5F, 0.2F);
  const Estimate after = particles.download();
  EXPECT_EQ(after.id, (std::vector<std::int64_t>{4, 1, 2, 3}));
  EXPECT_LT(norm(after.velocity[0] - (after.position[0] - before[1]) * 1.6F), 1e-6);
}

TEST_P(PaperParts, TheSourceLearnsItsRateAndPlace) {
  Particles particles(*device_, 100);
  Source source(0.1F, 0.05F);
  source.place({1, 0, 0});
  source.update(particles, 30);
  source.emit(particles, {});
  ASSERT_EQ(particles.count(), 3);  // 0.1·30 − 0.05, rounded

  particles.displace(Buffer<Vec3f>(*device_, std::vector<Vec3f>(3, {0, 10, 0})), 1, 100);
  source.update(particles, -20);
  source.emit(particles, {});
  ASSERT_EQ(particles.count(), 4);
  EXPECT_LT(norm(particles.download().position[3] - Vec3f{1, 10, 0}), 0.6);
}

}  // namespace
}  // namespace meniscus::paper
