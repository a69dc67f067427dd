#pragma once

#include "meniscus/capture/footage/footage.hpp"
#include "meniscus/capture/placement/marker_pose.hpp"

namespace meniscus::capture {

/// Finds a capture's markers in its video, a frame at a time: the world's, which lies still, and
/// those that move with its containers.
class MarkerSurvey {
 public:
  /// `rig` has the cameras as they stand to each other. `manifest` must outlive the survey.
  MarkerSurvey(const Manifest& manifest, std::vector<LensCamera> rig);
  ~MarkerSurvey();

  /// Both look at the video's present frame. `cameras` stand as in that frame: in the world once
  /// they are placed, and as in the rig before.
  void look_for_world(const Footage& video);
  void track_containers(const Footage& video, std::vector<LensCamera> cameras);
  bool has_seen_all() const;
  /// Throws InputError if a container's marker has not been seen.
  void check_containers_seen() const;

  /// The cameras in the frame of the world's marker, as they stood when they first saw it. What was
  /// measured is added to `checks`. Throws InputError if that marker has not been seen.
  std::vector<LensCamera> place_cameras(Json& checks, const Warn& warn);
  /// Where each camera saw the world's marker when it was placed. Empty before, or without one.
  const MarkerViews& placed_by() const { return placed_by_; }
  /// Follows `place_cameras`. For each container its pose in each frame so far, or none without a
  /// marker. Where a marker was hidden, the frames on both sides decide.
  std::vector<std::vector<Pose>> poses() const;

  /// From here on the frames go to a tracker as they come, so a container whose marker is hidden
  /// keeps its last pose. If `rewound`, they start again from the first.
  void follow(bool rewound);
  /// Where the marker of container `index` last put it.
  Pose latest(std::size_t index) const;

  /// Warns of what the frames so far have shown of the containers' markers.
  void report(Json& checks, const Warn& warn) const;

 private:
  class Sightings;
  class Track;

  void locate_world(Json& checks, const Warn& warn);
  Pose in_world(std::size_t index, const Pose& rig_from_marker) const;

  const Manifest& manifest_;
  std::vector<LensCamera> rig_;
  std::optional<MarkerFinder> finder_;  // of the world's marker
  std::vector<Sightings> sightings_;    // of that marker, by each camera
  MarkerViews placed_by_;
  std::vector<std::unique_ptr<Track>> tracks_;  // one a container; null without a marker
  Pose rig_from_world_;
};

}  // namespace meniscus::capture
