#pragma once

// The faults of a real recording, at named levels. docs/study.md has the same numbers.

#include <array>
#include <string>
#include <string_view>

namespace meniscus::roughen {

constexpr std::array<std::string_view, 8> kRougheningKinds{
    "all", "ragged", "wide", "narrow", "holes", "drops", "vessel", "calibration"};
/// Each doubles the one before it.
constexpr std::array<std::string_view, 3> kRougheningLevels{"mild", "moderate", "severe"};

/// Which faults a dataset is given. Without a kind, it stays clean.
struct Roughening {
  std::string kind, level;

  bool is_clean() const { return kind.empty(); }
  /// As in "all-mild-seed0".
  std::string name(int seed) const;
  bool operator==(const Roughening&) const = default;
};

/// The size of each fault. Pixels are those of an image whose shorter side is kReferenceSide.
struct Faults {
  double ragged_px = 0;     ///< How far an outline wanders at most, either way.
  double bias_px = 0;       ///< How far every outline moves outwards.
  double hole_share = 0;    ///< Of a mask's area.
  double drop_chance = 0;   ///< That a frame loses a mask, or all of them.
  double vessel_shift = 0;  ///< In metres.
  double vessel_turn = 0;   ///< In radians.
  double camera_turn = 0;   ///< In radians.
  double camera_shift = 0;  ///< As a share of the distance to the nearest other camera.
  double focal_error = 0;   ///< As a share of the focal length.
};

constexpr double kReferenceSide = 480;

/// Throws InputError for an unknown kind or level.
Faults faults_of(const Roughening& roughening, int seed);

/// All that a roughened dataset depends on, given the clean one's fingerprint. Its provenance
/// holds this text under kRougheningKey.
std::string roughening_stamp(const std::string& fingerprint, const Roughening& roughening,
                             int seed);
constexpr const char* kRougheningKey = "roughened";

}  // namespace meniscus::roughen
