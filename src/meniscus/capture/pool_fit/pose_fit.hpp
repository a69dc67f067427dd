#pragma once

// Fits a vessel's pose to the masks, on the assumption that its liquid is a level pool. What is
// no such pool, such as a stream or a wave, counts as an outlier.

#include "meniscus/capture/pool_fit/evidence.hpp"
#include "meniscus/capture/pool_fit/pool_model.hpp"

namespace meniscus::capture {

/// What a fit may change, besides each frame's level and how much too wide the masks are.
enum class Freedom { none, shift, shift_and_turn };

struct FitOptions {
  Freedom freedom = Freedom::none;
  Vec3d up;               ///< Against gravity, in the world.
  PoseCorrection start;   ///< Applied to the stated poses before the fit.
  bool in_world = false;  ///< A moving vessel's error stays with the world, not with the vessel.
  int steps_a_scale = 2;  ///< Gauss-Newton steps, before the reach of the outliers' loss halves.
};

/// A direction of the world along or about which the masks hardly hold the vessel.
struct LooseDirection {
  bool is_turn;
  Vec3d direction;
};

struct PoseFit {
  PoseCorrection correction;  ///< With the start's.
  /// The share of the masks' outline that the pool follows, less the share of the pool that the
  /// masks lack. It is the mean over the better half of the frames, since others may not be quiet.
  double explained = 0;
  /// The shift from the stated place, in its own standard deviations.
  double significance = 0;
  double widening = 0;  ///< How far the masks reach past the pool, in metres.
  std::vector<LooseDirection> loose;
};

PoseFit fit_pose(const PoolModel& model, const Evidence& evidence, const FitOptions& options);

}  // namespace meniscus::capture
