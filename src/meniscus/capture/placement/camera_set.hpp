#pragma once

#include <deque>

#include "meniscus/capture/footage/footage.hpp"
#include "meniscus/capture/placement/marker_pose.hpp"
#include "meniscus/capture/placement/marker_watch.hpp"
#include "meniscus/warnings/frame_spans.hpp"

namespace meniscus::capture {

/// Where a capture's cameras stand, frame after frame: by their paths, or by the world's marker.
class CameraSet {
 public:
  /// `placed_by` is where each of `cameras` saw the world's marker when that placed it; empty
  /// without a marker. `manifest` must outlive the set.
  CameraSet(const Manifest& manifest, std::vector<LensCamera> cameras,
            const MarkerViews& placed_by);

  bool needs_video() const { return !watches_.empty(); }
  /// `video` shows `frame`, or is null. Throws InputError if a path has ended.
  void move_to(int frame, const Footage* video);

  const std::vector<LensCamera>& cameras() const { return cameras_; }
  /// Each camera's `world_from_camera`; empty until one has moved.
  std::vector<Pose> poses() const;
  /// Whether camera `index` is in motion and does not see the marker.
  bool is_lost(std::size_t index) const { return records_[index].is_lost; }

  /// Warns of the frames since the last report in which the marker could not place a camera.
  void report(const Warn& warn);
  void check_pose_counts(int frames, const Warn& warn) const;

 private:
  struct Record {
    bool is_lost = false;
    std::vector<warnings::FrameSpan> lost, marker_moved;
  };

  void follow_marker(int frame, const std::vector<cv::Mat>& pictures);
  bool move_as_one(const MarkerViews& views);
  void move_alone(std::size_t index, const MarkerCorners& corners);

  const Manifest& manifest_;
  std::vector<LensCamera> cameras_;
  std::deque<MarkerWatch> watches_;  // one a camera, or none
  std::vector<Record> records_;
  bool has_moved_ = false;
};

}  // namespace meniscus::capture
