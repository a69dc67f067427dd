#include "meniscus/reconstruct/meniscus/estimator/estimator.hpp"

#include <gtest/gtest.h>

#include <functional>

#include "meniscus/compute/random.hpp"

namespace meniscus {
namespace {

constexpr float kFrame = 1.0F / 30, kCapacity = 2000, kNineInTen = 1.645F;

Reading level(float volume, float noise = 2) { return {volume, volume, noise}; }
Reading hidden(float most) { return {.high = most, .noise = 2, .is_hidden = 1}; }

/// Feeds an estimator frames in which the air is empty, and `fill` sets the containers' evidence.
std::vector<Amounts> run(Estimator& estimator, int containers, int frames,
                         const std::function<void(int frame, Evidence&)>& fill) {
  std::vector<Amounts> amounts;
  for (int frame = 0; frame < frames; ++frame) {
    Evidence evidence{kFrame, frame == 0 ? Continuity::kFirst : Continuity::kNext};
    for (int holder = 0; holder <= containers; ++holder) {
      evidence.holders[holder] = {.scale = kCapacity, .is_read = 1, .reading = level(0, 0.2F)};
    }
    fill(frame, evidence);
    amounts.push_back(estimator.update(evidence));
  }
  return amounts;
}

std::vector<Amounts> run(int frames, const std::function<Reading(int frame)>& reading) {
  Estimator estimator(1);
  return run(estimator, 1, frames,
             [&](int frame, Evidence& evidence) { evidence.holders[0].reading = reading(frame); });
}

/// Uniform, with a standard deviation of 2.
float noise_at(int frame) { return (Random{7}.fork(frame).uniform() - 0.5F) * 6.93F; }

TEST(Estimator, KeepsTheVolumeThroughWaves) {
  const auto amounts = run(60, [](int frame) {
    const float volume = 1000 + 150 * std::sin(static_cast<float>(frame) / 3);
    return Reading{volume, volume, 3, frame == 0 ? 0.0F : 150.0F};
  });
  for (const Amounts& each : amounts) {
    EXPECT_NEAR(each.total.volume, 1000, 15);
    EXPECT_EQ(each.total.flow, 0);
  }
}

TEST(Estimator, AJugsFlowEndsWithItsParticlesPourWhenThereAreNoMasks) {
  for (const Sight sight : {Sight::kDropped, Sight::kForecast}) {
    Estimator estimator(2);
    const auto amounts = run(estimator, 2, 60, [&](int frame, Evidence& evidence) {
      const auto poured = 10 * static_cast<float>(frame);
      evidence.holders[0].reading = level(1000 - poured);
      evidence.holders[0].is_jug = 1;
      evidence.holders[1].reading = level(poured);
      if (frame < 30) return;
      evidence.sight = sight;
      evidence.holders[0].is_read = evidence.holders[1].is_read = 0;
    });
    EXPECT_NEAR(amounts[29].holders[1].flow, 300, 30);
    EXPECT_NEAR(amounts[59].holders[1].volume, 300, 15);
    EXPECT_NEAR(amounts[59].total.volume, 1000, 10);
  }
}

TEST(Estimator, AForecastLetsAnInflowRunOn) {
  Estimator estimator(1);
  const auto amounts = run(estimator, 1, 200, [&](int frame, Evidence& evidence) {
    evidence.holders[0].reading = level(5 * static_cast<float>(frame));
    if (frame < 30) return;
    evidence.sight = Sight::kForecast;
    evidence.holders[0].is_read = 0;
  });
  EXPECT_NEAR(amounts.back().total.volume, 1000, 100);
}

TEST(Estimator, FollowsAPourAndItsEnd) {
  const auto truth = [](int frame) {
    return 500 + 20 * static_cast<float>(std::clamp(frame - 10, 0, 30));
  };
  const auto amounts = run(60, [&](int frame) { return level(truth(frame) + noise_at(frame)); });
  for (int frame = 0; frame < 60; ++frame) {
    SCOPED_TRACE(frame);
    EXPECT_NEAR(amounts[frame].total.volume, truth(frame), 8);
    if (frame > 14 && frame < 40) {
      EXPECT_NEAR(amounts[frame].total.flow, 600, 60);
    } else if (frame < 10 || frame > 42) {
      EXPECT_EQ(amounts[frame].total.flow, 0);
    }
  }
}

TEST(Estimator, FindsADrainThatIsSlowerThanItsNoise) {
  const auto amounts = run(300, [](int frame) {
    return level(1000 - 0.2F * static_cast<float>(frame) + noise_at(frame));
  });
  EXPECT_NEAR(amounts.back().total.flow, -6, 1.2);
  EXPECT_NEAR(amounts.back().total.volume, 940, 2);
}

TEST(Estimator, GoesOnWhileALevelIsHiddenAndWidensItsRange) {
  const auto amounts = run(45, [](int frame) {
    return frame < 30 ? level(1000 - 10 * static_cast<float>(frame)) : hidden(705);
  });
  const Amount last = amounts.back().total;
  EXPECT_NEAR(last.volume, 560, 15);
  EXPECT_GT(last.high - last.low, 5 * (amounts[29].total.high - amounts[29].total.low));
}

TEST(Estimator, ForgetsOneBadReadingButBelievesALastingOne) {
  const auto amounts =
      run(30, [](int frame) { return level(frame == 10 || frame >= 20 ? 1700 : 800); });
  for (int frame = 0; frame < 30; ++frame) {
    EXPECT_NEAR(amounts[frame].total.volume, frame <= 20 ? 800 : 1700, 3) << frame;
    EXPECT_EQ(amounts[frame].has_outlier, frame == 10 || frame == 20 ? 1 : 0) << frame;
  }
}

TEST(Estimator, DoesNotAverageAwayAnErrorOfTheSetUp) {
  const auto amounts = run(100, [](int) {
    return Reading{800, 800, 2, 0, {.outline = 30, .vessel_position = {0, 0, 40}}};
  });
  EXPECT_NEAR(amounts.back().total.high, 800 + kNineInTen * 50, 1);
  EXPECT_NEAR(amounts.back().total.low, 800 - kNineInTen * 50, 1);
}

TEST(Estimator, FillsACupInViewFromAHiddenJug) {
  Estimator estimator(2);
  const auto amounts = run(estimator, 2, 20, [](int frame, Evidence& evidence) {
    HolderEvidence &jug = evidence.holders[0], &cup = evidence.holders[1];
    jug.reading = frame == 0 ? level(1000) : hidden(kCapacity);
    cup.reading = level(25 * static_cast<float>(frame));
    cup.carried = frame == 0 ? 0 : 20;
    jug.carried = -cup.carried;
  });
  EXPECT_NEAR(amounts.back().holders[1].volume, 475, 3);
  EXPECT_NEAR(amounts.back().total.volume, 1000, 5);
}

TEST(Estimator, WithHindsightKnowsWhatAHiddenLevelHeld) {
  Estimator estimator(1);
  estimator.keep_history();
  const auto live = run(estimator, 1, 30, [](int frame, Evidence& evidence) {
    evidence.holders[0].reading = frame == 0   ? level(300, 300)
                                  : frame < 20 ? hidden(900)
                                               : level(600);
  });
  const std::vector<Amounts> smoothed = estimator.hindsight();
  EXPECT_NEAR(live[5].total.volume, 300, 1);
  EXPECT_NEAR(smoothed[5].total.volume, 600, 1);
  EXPECT_LT(smoothed[5].total.high - smoothed[5].total.low, 5);
}

TEST(Gaussian, SmoothsARandomWalkAsLeastSquaresDoes) {
  // x₀ and x₁ − x₀ have unit variance, and x₁ alone is read: as 3, with unit noise.
  Gaussian belief(1, 1);
  belief.keep_changes();
  belief.add_noise({{0, 1}}, 1);
  std::vector<Gaussian> beliefs{belief};
  belief.add_noise({{0, 1}}, 1);
  belief.measure({{0, 1}}, 3, 1, {6});
  beliefs.push_back(belief);
  Gaussian::smooth(beliefs, {{}, belief.take_changes()});
  EXPECT_NEAR(beliefs[0].mean({{0, 1}}), 1, 1e-12);
  EXPECT_NEAR(beliefs[0].variance({{0, 1}}), 2.0 / 3, 1e-12);
  EXPECT_NEAR(beliefs[0].sensitivity({{0, 1}}, 0), 2, 1e-12);
  EXPECT_NEAR(beliefs[1].mean({{0, 1}}), 2, 1e-12);
}

}  // namespace
}  // namespace meniscus
