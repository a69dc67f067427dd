#pragma once

#include <future>

#include "meniscus/capture/checks/mask_checks.hpp"
#include "meniscus/capture/checks/pose_jumps.hpp"
#include "meniscus/capture/checks/setup_check.hpp"

namespace meniscus::capture {

/// The checks that every frame of a recording goes through. A camera has no end, so they report
/// after each part of it, and their memory hardly grows.
class RecordingChecks {
 public:
  static constexpr int kFramesInPart = 300;

  /// `manifest` and `containers` must outlive the checks.
  RecordingChecks(const Manifest& manifest, const ContainerSet& containers,
                  const std::vector<Undistortion>& lenses, Warn warn);

  /// `poses` has one for each container. `time` is in seconds.
  void add(int frame, double time, const Frame& seen, const std::vector<Pose>& poses);
  /// After the last frame. Adds what was measured to `checks`.
  void report(Json& checks);

 private:
  void end_part();
  void collect_findings();

  Warn warn_;
  FrameSamples samples_;
  MaskChecks masks_;
  std::vector<PoseJumps> jumps_;  // one a container
  SetupCheck setup_;
  int frames_ = 0;
  std::future<std::vector<std::string>> findings_;  // last, so that it ends before `setup_` goes
};

}  // namespace meniscus::capture
