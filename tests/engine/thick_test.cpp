// Thick liquid against the spreading laws of Huppert, "The propagation of two-dimensional and
// axisymmetric viscous gravity currents over a rigid horizontal surface" (1982).

#include <gtest/gtest.h>

#include <algorithm>
#include <numbers>

#include "meniscus/reconstruct/meniscus/lattice.hpp"
#include "meniscus/reconstruct/meniscus/particle_source.hpp"
#include "meniscus/reconstruct/meniscus/solver/solver.hpp"
#include "meniscus/reconstruct/tracker.hpp"
#include "tests/support/pour_scene.hpp"

namespace meniscus {
namespace {

constexpr double kH = 0.004, kG = 9.81;  // in m and m/s²

double fed_radius(double flow, double viscosity, double time) {
  return 0.715 * std::pow(kG * flow * flow * flow / (3 * viscosity), 0.125) * std::sqrt(time);
}

constexpr double kSlumpFactor = 0.894;

double slumped_radius(double volume, double viscosity, double time) {
  return kSlumpFactor * std::pow(kG * volume * volume * volume * time / (3 * viscosity), 0.125);
}

double time_to_slump(double volume, double viscosity, double radius) {
  return std::pow(radius / slumped_radius(volume, viscosity, 1), 8);
}

// A slumping heap's height is this times ∛(1 − r²/R²).
double peak_of(double volume, double radius) {
  return 4 * volume / (3 * std::numbers::pi * radius * radius);
}

// The floor is z = 0.
SdfGrid floor_grid() {
  SdfGrid sdf{{-0.06, -0.06, -0.01}, 0.01, {13, 13, 4}};
  for (const float z : {-0.01F, 0.0F, 0.01F, 0.02F})
    sdf.distance.insert(sdf.distance.end(), 169, z);
  return sdf;
}

class SolverOnFloor : public ::testing::TestWithParam<double> {
 protected:
  SolverOnFloor() {
    std::vector<float> distance;
    for (const float z : {-50.0F, 0.0F, 50.0F}) distance.insert(distance.end(), 9, z);
    samples.upload(distance);
  }
  void advance(double seconds, const std::vector<Arrival>& arrivals = {}) {
    const Solids floor{{{samples, {3, 3, 3}, 50, {.translation = {50, 50, 50}}}}, 1};
    liquid = solver.advance(std::move(liquid), arrivals,
                            {static_cast<float>(seconds),
                             {0, 0, static_cast<float>(-kG / kH)},
                             static_cast<float>(viscosity / (kH * kH)),
                             [&](double) { return floor; }});
  }
  double volume() const { return volume_of(liquid.size()) * kH * kH * kH; }
  double radius() const {
    std::vector<float> radii;
    for (const Particle& each : liquid)
      radii.push_back(std::hypot(each.position.x, each.position.y));
    std::ranges::sort(radii);
    return kH * (radii[radii.size() * 99 / 100] + kSurfaceOffset);
  }

  static constexpr int kSteps = 30;
  const double viscosity = GetParam();
  std::unique_ptr<Device> device = make_device(Backend::cpu, 1);
  Buffer<float> samples{*device};
  Solver solver{*device};
  ParticleSource source;
  Particles liquid;
};

TEST_P(SolverOnFloor, AHeapSlumpsByHuppertsLaw) {
  constexpr float kFirstRadius = 7;  // in h
  const double peak = peak_of(35e-6, kFirstRadius * kH) / kH;
  const Lattice lattice = Lattice::filling({{-8, -8, 0}, {8, 8, 8}});
  for (int k = 0; k < lattice.count(); ++k) {
    const Vec3f site = lattice.site(k);
    const float inside = 1 - (site.x * site.x + site.y * site.y) / (kFirstRadius * kFirstRadius);
    if (site.z < peak * std::cbrt(inside)) liquid.push_back(source.at(site));
  }
  const double start = time_to_slump(volume(), viscosity, kFirstRadius * kH), end = 40 * start;
  for (int step = 0; step < kSteps; ++step) advance((end - start) / kSteps);
  EXPECT_NEAR(radius() / slumped_radius(volume(), viscosity, end), 1, 0.05);
}

TEST_P(SolverOnFloor, AFedHeapSpreadsByHuppertsLaw) {
  constexpr int kParticlesInStep = 80;
  const double step_seconds = 20 * viscosity;
  std::vector<Arrival> arrivals(kParticlesInStep);
  for (int step = 0; step < kSteps; ++step) {
    for (int k = 0; k < kParticlesInStep; ++k) {
      arrivals[k] = {source.at({0, 0, 0.4F}),
                     static_cast<float>(step_seconds * k / kParticlesInStep)};
    }
    advance(step_seconds, arrivals);
  }
  const double time = kSteps * step_seconds;
  EXPECT_NEAR(radius() / fed_radius(volume() / time, viscosity, time), 1, 0.07);
}

INSTANTIATE_TEST_SUITE_P(Viscosities, SolverOnFloor, testing::Values(0.003, 0.1));

/// Exact masks of a heap that slumps on a floor, from two cameras that look down at it.
class SlumpingHeap : public ::testing::Test {
 protected:
  static constexpr double kVolume = 30e-6, kViscosity = 0.03, kFirstRadius = 0.028;

  SlumpingHeap() {
    for (const double turn : {-0.4, 0.4}) {
      const double c = std::cos(turn), s = std::sin(turn), down = 0.5, level = std::sqrt(0.75);
      const Pose pose{
          {c, s, 0}, {down * s, -down * c, -level}, {-level * s, level * c, -down}, {0, 0, 0.3}};
      scene.cameras.push_back({turn < 0 ? "left" : "right", 150, 96, 450, 450, 74.5, 51.5, pose});
    }
  }

  Frame frame(int index) const {
    const double time = time_to_slump(kVolume, kViscosity, kFirstRadius) + index / scene.fps;
    Frame frame;
    for (const Camera& camera : scene.cameras)
      frame.masks.push_back(mask_of(camera, slumped_radius(kVolume, kViscosity, time)));
    return frame;
  }

  Scene scene{10, {0, 0, -kG}, kH, {}, Container{floor_grid(), {}, true}};

 private:
  static Mask mask_of(const Camera& camera, double radius) {
    constexpr int kSlices = 40;
    const double peak = peak_of(kVolume, radius);
    const Pose world_from_cam = camera.cam_from_world.inverse();
    const Vec3d eye = world_from_cam.translation;
    Mask mask(camera.width, camera.height);
    for (int y = 0; y < mask.height; ++y) {
      for (int x = 0; x < mask.width; ++x) {
        const Vec3d ray =
            world_from_cam.rotate({(x - camera.cx) / camera.fx, (y - camera.cy) / camera.fy, 1});
        for (int slice = 0; slice < kSlices; ++slice) {
          const double share = static_cast<double>(slice) / kSlices;
          const double along = (share * peak - eye.z) / ray.z;
          const double px = eye.x + along * ray.x, py = eye.y + along * ray.y;
          if (px * px + py * py > radius * radius * (1 - share * share * share)) continue;
          mask.at(x, y) = 1;
          break;
        }
      }
    }
    return mask;
  }
};

TEST_F(SlumpingHeap, TellsItsViscosityAndIsForecastToSpreadOn) {
  Tracker tracker(scene);
  Liquid liquid = tracker.track(frame(0));
  EXPECT_TRUE(std::isnan(liquid.viscosity));
  for (int index = 1; index < 20; ++index) liquid = tracker.track(frame(index));
  EXPECT_NEAR(liquid.volume_ml, 30, 4.5);
  EXPECT_LT(liquid.viscosity_low, kViscosity);
  EXPECT_GT(liquid.viscosity_high, kViscosity);

  const auto spread = [](const Liquid& each) {
    double sum = 0;
    for (const Vec3f p : each.position) sum += std::hypot(p.x, p.y);
    return sum / static_cast<double>(each.position.size());
  };
  const double now = time_to_slump(kVolume, kViscosity, kFirstRadius) + 1.9;
  EXPECT_NEAR(spread(tracker.forecast({4}).back()) / spread(liquid),
              std::pow((now + 4) / now, 0.125), 0.05);
}

TEST_F(SlumpingHeap, GoesOnBitForBitFromASavedStateOnAnyThreads) {
  Tracker unbroken(scene, {.device = "cpu", .threads = 1});
  Liquid liquid;
  for (int index = 0; index < 8; ++index) {
    SCOPED_TRACE(index);
    Tracker restored(scene, {.device = index == 4 ? "strict" : "cpu", .threads = 2});
    restored.restore_state(unbroken.save_state());
    const Frame next = frame(index);
    liquid = unbroken.track(next);
    const Liquid again = restored.track(next);
    EXPECT_TRUE(again.position == liquid.position && again.velocity == liquid.velocity);
    EXPECT_EQ(again.volume_ml, liquid.volume_ml);
  }
  EXPECT_FALSE(std::isnan(liquid.viscosity));
}

TEST(Water, HasNoViscosityThatTheMasksTell) {
  const PourScene pour({.start_ml = 0});
  Tracker tracker(pour.scene());
  for (int index = 0; index < 12; ++index)
    EXPECT_TRUE(std::isnan(tracker.track(pour.frame(index)).viscosity)) << index;
}

}  // namespace
}  // namespace meniscus
