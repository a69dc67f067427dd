#pragma once

// The key "scoring_cameras" of a capture. See docs/capture.md.

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/capture/description/footage_spec.hpp"

namespace meniscus::capture {

/// A camera that no method is given.
struct ScoringSpec {
  LensCamera camera;
  FootageSpec masks;
  std::optional<FootageSpec> video;
  std::vector<IgnoreSpec> ignore;
  std::vector<Pose> path;  ///< `world_from_camera` for each frame; empty if it stays.
};

/// Files of poses are added to `files`. Throws InputError.
std::vector<ScoringSpec> find_scoring_cameras(const Json& capture,
                                              std::vector<std::filesystem::path>& files);

}  // namespace meniscus::capture
