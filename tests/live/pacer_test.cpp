#include "meniscus/capture/stream/pacer.hpp"

#include <gtest/gtest.h>

namespace meniscus::capture {
namespace {

constexpr int kFrames = 300, kReadAhead = 8;
constexpr double kPeriod = 1.0 / 30, kSetUp = 2;

struct Outcome {
  int kept = 0;
  double last_lag = 0;  // from a kept frame's arrival to its result
};

/// Frames arrive `interval` apart on a simulated clock, and each that is kept takes `work`.
Outcome simulate(double interval, double work) {
  double now = kReadAhead * interval, waited = now;
  Pacer pacer(kPeriod, now, waited);
  pacer.start(now += kSetUp);
  Outcome outcome;
  for (int k = 0; k < kFrames; ++k) {
    const double wait = std::max(k * interval - now, 0.0);
    now += wait;
    waited += wait;
    if (!pacer.keeps(k * kPeriod, now, waited)) continue;
    ++outcome.kept;
    outcome.last_lag = (now += work) - k * interval;
  }
  return outcome;
}

TEST(Pacer, ASlowTrackerDropsFramesAndStaysNearTheCamera) {
  const Outcome outcome = simulate(kPeriod, 3 * kPeriod);
  EXPECT_NEAR(outcome.kept, (kFrames - kSetUp / kPeriod) / 3, 5);
  EXPECT_LT(outcome.last_lag, 0.4);
}

TEST(Pacer, AFastTrackerDropsOnlyWhatWasFilmedDuringTheSetUp) {
  EXPECT_NEAR(simulate(kPeriod, kPeriod / 2).kept, kFrames - kSetUp / kPeriod, 5);
}

TEST(Pacer, ARecordingInAPipeLosesNothingToTheSetUp) {
  EXPECT_EQ(simulate(0, kPeriod / 2).kept, kFrames);
}

TEST(Pacer, ASourceThatIsSlowerThanItsRateIsNotTakenForLag) {
  EXPECT_GT(simulate(4 * kPeriod, kPeriod / 2).kept, kFrames - kSetUp / (4 * kPeriod) - 10);
}

}  // namespace
}  // namespace meniscus::capture
