#pragma once

#include <optional>

#include "meniscus/core/warn.hpp"
#include "meniscus/geometry/bounds.hpp"
#include "meniscus/warnings/frame_spans.hpp"

namespace meniscus::capture {

/// Notices a container that changes its place between two frames as no hand or arm could move it.
class PoseJumps {
 public:
  PoseJumps(std::string title, const TriangleMesh& mesh);

  void add(int frame, double time, const Pose& pose);
  /// Warns of the jumps since the last report.
  void report(const Warn& warn);

 private:
  struct Sample {
    double time;
    Pose pose;
  };

  std::string title_;
  Bounds box_;
  std::optional<Sample> last_, before_last_;
  std::vector<warnings::FrameSpan> frames_;
  double longest_ = 0;  // in metres
};

}  // namespace meniscus::capture
