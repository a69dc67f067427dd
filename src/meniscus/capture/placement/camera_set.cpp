#include "meniscus/capture/placement/camera_set.hpp"

#include <fmt/core.h>

#include "meniscus/core/error.hpp"

namespace meniscus::capture {

using Verdict = MarkerWatch::Verdict;

namespace {

/// Rounding would grow with each frame, unless the rotation were made orthonormal again.
void move_by(const MarkerPose& found, LensCamera& camera) {
  camera.cam_from_world =
      pose_from_matrix(matrix_from_pose(camera.cam_from_world * found.world_from_marker));
}

}  // namespace

CameraSet::CameraSet(const Manifest& manifest, std::vector<LensCamera> cameras,
                     const MarkerViews& placed_by)
    : manifest_(manifest), cameras_(std::move(cameras)), records_(cameras_.size()) {
  for (std::size_t i = 0; i < placed_by.size(); ++i) {
    watches_.emplace_back(*manifest.marker, cameras_[i], placed_by[i]);
  }
}

void CameraSet::move_to(int frame, const Footage* video) {
  if (needs_video() && video) follow_marker(frame, video->views());
  for (std::size_t i = 0; i < manifest_.camera_paths.size(); ++i) {
    const std::vector<Pose>& path = manifest_.camera_paths[i].poses;
    if (path.empty()) continue;
    if (frame >= std::ssize(path)) {
      throw InputError(fmt::format(
          "{}: camera '{}' has poses or landmarks for {} frames, which leaves none for frame {}; "
          "give them for each frame",
          manifest_.path.string(), cameras_[i].name, path.size(), frame));
    }
    cameras_[i].cam_from_world = path[frame].inverse();
    has_moved_ = true;
  }
}

void CameraSet::follow_marker(int frame, const std::vector<cv::Mat>& pictures) {
  std::vector<Verdict> verdicts(watches_.size());
  MarkerViews moved(watches_.size());
  bool one_has_stayed = false;
  for (std::size_t i = 0; i < watches_.size(); ++i) {
    verdicts[i] = watches_[i].look(pictures[i]);
    if (verdicts[i] == Verdict::moved) {
      moved[i] = watches_[i].corners();
    } else if (verdicts[i] != Verdict::lost && watches_[i].corners()) {
      one_has_stayed = true;
    }
  }
  const bool any_moved = std::ranges::count(verdicts, Verdict::moved) > 0;
  has_moved_ = has_moved_ || any_moved;
  const bool as_one = any_moved && !one_has_stayed && move_as_one(moved);
  for (std::size_t i = 0; i < watches_.size(); ++i) {
    if (moved[i] && !as_one) move_alone(i, *moved[i]);
    Record& record = records_[i];
    // One that has never seen the marker goes with the others.
    const bool led = !watches_[i].corners() && std::ranges::count(verdicts, Verdict::lost) > 0;
    record.is_lost = !as_one && (verdicts[i] == Verdict::lost || led);
    if (record.is_lost) warnings::add_frame(record.lost, frame);
    if (verdicts[i] == Verdict::marker_moved) warnings::add_frame(record.marker_moved, frame);
  }
}

/// A rig that is rigid is placed better by all its views than each camera is by its own.
bool CameraSet::move_as_one(const MarkerViews& views) {
  const auto found = solve_marker_pose(cameras_, views, manifest_.marker->length, Pose{});
  if (!found || found->error_px > kLargeMarkerErrorPx) return false;
  for (LensCamera& camera : cameras_) move_by(*found, camera);
  return true;
}

void CameraSet::move_alone(std::size_t index, const MarkerCorners& corners) {
  LensCamera& camera = cameras_[index];
  const auto found = solve_marker_pose({camera}, {corners}, manifest_.marker->length, Pose{});
  if (found) move_by(*found, camera);
}

std::vector<Pose> CameraSet::poses() const {
  std::vector<Pose> poses(has_moved_ ? cameras_.size() : 0);
  for (std::size_t i = 0; i < poses.size(); ++i) poses[i] = cameras_[i].cam_from_world.inverse();
  return poses;
}

void CameraSet::report(const Warn& warn) {
  for (std::size_t i = 0; i < records_.size(); ++i) {
    Record& record = records_[i];
    if (!record.lost.empty()) {
      warn(fmt::format(
          "camera '{}' moves, and does not see the marker in {}; its masks there are not used",
          cameras_[i].name, warnings::frames_text(std::exchange(record.lost, {}))));
    }
    if (!record.marker_moved.empty()) {
      warn(fmt::format(
          "the marker moves in the picture of camera '{}' in {}, but the rest does not, so the "
          "camera is taken to stay; the world's marker must stay still",
          cameras_[i].name, warnings::frames_text(std::exchange(record.marker_moved, {}))));
    }
  }
}

void CameraSet::check_pose_counts(int frames, const Warn& warn) const {
  for (std::size_t i = 0; i < manifest_.camera_paths.size(); ++i) {
    const auto count = std::ssize(manifest_.camera_paths[i].poses);
    if (count <= frames) continue;
    warn(fmt::format("camera '{}' has {} poses for {} frames; the last are not used",
                     cameras_[i].name, count, frames));
  }
}

}  // namespace meniscus::capture
