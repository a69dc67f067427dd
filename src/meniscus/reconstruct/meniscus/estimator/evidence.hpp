#pragma once

// What one frame tells the estimator. Volumes are in h³, and flows in h³/s.

#include <array>
#include <cstdint>

#include "meniscus/core/limits.hpp"
#include "meniscus/core/math.hpp"

namespace meniscus::inline tracking {

/// The containers, and after them the air, which stands for all that is outside them.
constexpr int kMostHolders = limits::kContainers + 1;

/// How far a reading is off if an error of the set-up is one standard deviation.
struct Sensitivity {
  float outline = 0, meniscus = 0, focal_length = 0;
  float shape = 0;  ///< The unseen depth of liquid that has no level.
  Vec3f vessel_position;
  float vessel_size = 0;
};

/// What the masks say of one holder's volume: that it lies between two bounds, which are equal if
/// a level shows.
struct Reading {
  float low = 0, high = 0;
  float noise = 0;    ///< The standard deviation of the error that is new in each frame.
  float lasting = 0;  ///< That of the error that lasts as long as a wave.
  Sensitivity sensitivity;
  std::int32_t is_hidden = 0;  ///< 1 if the bounds are so wide that a flow would not show.
};

struct HolderEvidence {
  float scale = 1;     ///< The most that it is likely to hold, which sets how large flows may be.
  float carried = 0;   ///< What particles have brought since the last frame, less what they took.
  float tap_flow = 0;  ///< Of the streams that land in it, as measured in this frame.
  float tap_flow_by_viscosity = 0;  ///< Its change with the logarithm of the viscosity.
  std::int32_t tap_switched = 0;    ///< 1 if one has begun or ceased to land.
  std::int32_t tap_shows = 0;       ///< 1 if some of one is in view, so that it has not stopped.
  std::int32_t is_jug = 0;          ///< 1 if it has been tilted until it spills.
  std::int32_t is_heaped = 0;       ///< 1 if it holds thick liquid with no level.
  std::int32_t has_level = 0;
  std::int32_t is_read = 0;  ///< 1 if there is a `reading`.
  Reading reading;
};

enum class Continuity : std::int32_t {
  kFirst,  ///< Nothing is known from before.
  kStill,  ///< So much time has passed that anything may have happened.
  kNext,
};

/// How much faster a heap's outlines have spread than the solver foresaw. That is ν̂/ν·(V/V̂)³, for
/// the viscosity ν̂ and the volume V̂ that the solver had.
struct Spreading {
  std::int32_t holder = 0;
  float log_ratio = 0;
  float noise = 0;          ///< Of that. 0 if the outlines have not moved far enough to tell.
  float log_viscosity = 0;  ///< ln ν̂.
  float volume = 0;         ///< V̂.
  float slope = 0;          ///< Of the ratio's logarithm by the volume.
};

/// What is known of a thick liquid's viscosity, in h²/s.
struct Thickness {
  enum Phase : std::int32_t { kRunny, kBegins, kGoesOn };
  Phase phase = kRunny;
  float log_viscosity = 0;  ///< What this frame was simulated and read with.
  float doubt = 0;          ///< That one's standard deviation, when it begins.
  Spreading spreading;
};

enum class Sight : std::int32_t {
  kSeen,
  kDropped,   ///< No camera has a mask.
  kForecast,  ///< Nor does anything happen but what was planned.
};

struct Evidence {
  float seconds = 0;
  Continuity continuity = Continuity::kFirst;
  std::array<HolderEvidence, kMostHolders> holders;
  Thickness thickness;
  Sight sight = Sight::kSeen;
};

}  // namespace meniscus::inline tracking
