#pragma once

#include "meniscus/capture/checks/sync_check.hpp"
#include "meniscus/core/scene.hpp"
#include "meniscus/core/warn.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::capture {

/// Measures whether the masks look like one liquid that the cameras saw together.
class MaskChecks {
 public:
  explicit MaskChecks(const std::vector<Camera>& cameras);

  /// `cameras` stand as they did for these masks, which are compared only if they are `whole`.
  void add(const std::vector<Mask>& masks, const std::vector<Camera>& cameras, bool whole);
  /// Adds "epipolar_error_px", the worst camera's median over the frames, if it was measured.
  void report(Json& checks, const Warn& warn) const;

 private:
  struct View {
    std::string name;
    int frames_with_liquid = 0;
    int frames_flooded = 0;
    std::vector<double> epipolar_px;  // against the first camera
    int frames_behind = 0;
    SyncCheck sync;
  };
  std::vector<View> views_;
  std::optional<Vec3d> first_liquid_;  // its direction in the first camera
};

}  // namespace meniscus::capture
