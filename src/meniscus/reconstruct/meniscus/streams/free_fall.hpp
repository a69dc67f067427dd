#pragma once

#include <optional>
#include <vector>

#include "meniscus/reconstruct/meniscus/streams/ball.hpp"

namespace meniscus::inline tracking {

/// No column of liquid stands if its radius is less than this many h, or metres.
constexpr float kThinStream = 1.5F, kThinStreamMetres = 0.01F;

/// A steady stream in free fall: p(t) = start + velocity·t + ½·gravity·t², with a cross-section of
/// flow/|v(t)|. It narrows as it speeds up, so one picture of it gives both speed and flow.
struct FreeFall {
  Vec3f start, velocity, gravity;
  float flow = 0;  ///< In h³/s.

  /// The same path and widths at another flow, as if time ran at another pace.
  FreeFall with_flow(float other) const {
    const float pace = other / flow;
    return {start, velocity * pace, gravity * (pace * pace), other};
  }
  Vec3f position_at(float time) const;
  Vec3f velocity_at(float time) const { return velocity + gravity * time; }
  float radius_at(float time) const;
  /// When it is as low as a point; 0 for one above the start.
  float time_at(Vec3f point) const;
};

/// Nothing if the balls do not form such a stream.
std::optional<FreeFall> fit_free_fall(const std::vector<Ball>& balls, Vec3f gravity,
                                      float thin = kThinStream);

/// A stream of a modest speed that falls straight down from a ball.
FreeFall plumb_fall(const Ball& top, Vec3f gravity);

}  // namespace meniscus::inline tracking
