#include "eval/roughen/roughening.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "meniscus/core/error.hpp"

namespace meniscus::roughen {
namespace {

// Raise it with any change to the faults, so that studies make their files and runs again.
constexpr int kRevision = 1;

constexpr double kDegree = std::numbers::pi / 180;
// What a careful recording with a good segmenter still has: about a pixel, or a millimetre.
constexpr Faults kMild{.ragged_px = 2,
                       .bias_px = 1,
                       .hole_share = 0.025,
                       .drop_chance = 0.05,
                       .vessel_shift = 0.001,
                       .vessel_turn = 0.5 * kDegree,
                       .camera_turn = 0.05 * kDegree,
                       .camera_shift = 0.0025,
                       .focal_error = 0.0025};

}  // namespace

std::string Roughening::name(int seed) const {
  return fmt::format("{}-{}-seed{}", kind, level, seed);
}

Faults faults_of(const Roughening& roughening, int seed) {
  const auto* const level = std::ranges::find(kRougheningLevels, roughening.level);
  if (level == kRougheningLevels.end() ||
      std::ranges::count(kRougheningKinds, roughening.kind) == 0) {
    throw InputError("there is no roughening " + roughening.name(seed));
  }
  const double scale = std::exp2(level - kRougheningLevels.begin());
  const auto factor = [&](std::string_view kind) {
    return roughening.kind == kind || roughening.kind == "all" ? scale : 0;
  };
  // Seeds take turns, so that any two in a row try both signs.
  const bool narrow = roughening.kind == "narrow" || (roughening.kind == "all" && seed % 2 == 1);
  return {.ragged_px = kMild.ragged_px * factor("ragged"),
          .bias_px = kMild.bias_px * (narrow ? -factor("narrow") : factor("wide")),
          .hole_share = kMild.hole_share * factor("holes"),
          .drop_chance = kMild.drop_chance * factor("drops"),
          .vessel_shift = kMild.vessel_shift * factor("vessel"),
          .vessel_turn = kMild.vessel_turn * factor("vessel"),
          .camera_turn = kMild.camera_turn * factor("calibration"),
          .camera_shift = kMild.camera_shift * factor("calibration"),
          .focal_error = kMild.focal_error * factor("calibration")};
}

std::string roughening_stamp(const std::string& fingerprint, const Roughening& roughening,
                             int seed) {
  return fmt::format("{} of {}, revision {}", roughening.name(seed), fingerprint, kRevision);
}

}  // namespace meniscus::roughen
