#include "meniscus/capture/checks/recording_checks.hpp"

#include <fmt/core.h>

#include <opencv2/imgproc.hpp>

namespace meniscus::capture {
namespace {

constexpr double kMostGravity = 30;  // m/s²
// A part is examined on another thread. Its findings are collected so many frames later, so that
// a live source is not held up, and the order of the warnings never depends on timing.
constexpr int kFramesToExamine = 60;

void check_gravity(Vec3d gravity, const Warn& warn) {
  if (gravity == Vec3d{}) {
    warn(
        "gravity is zero, so no liquid will fall or lie level, and the set-up cannot be checked. "
        "Unless the scene is weightless, set \"gravity\", such as to [0, 0, -9.81]");
  } else if (norm(gravity) > kMostGravity) {
    warn(fmt::format("gravity is {:.4g}; check that its units are m/s²", norm(gravity)));
  }
}

/// Whether something stands before or beside the liquid, whose outline is then not its own.
bool cuts_liquid(const Mask& ignore, const Mask& mask) {
  if (ignore.empty() || mask.empty()) return false;
  const cv::Mat hidden = cv::Mat(ignore.pixels).reshape(1, ignore.height);
  const cv::Rect liquid = cv::boundingRect(cv::Mat(mask.pixels).reshape(1, mask.height));
  const cv::Rect around = (liquid - cv::Point(1, 1) + cv::Size(2, 2)) & cv::Rect({}, hidden.size());
  return !liquid.empty() && cv::countNonZero(hidden(around)) > 0;
}

}  // namespace

RecordingChecks::RecordingChecks(const Manifest& manifest, const ContainerSet& containers,
                                 const std::vector<Undistortion>& lenses, Warn warn)
    : warn_(std::move(warn)),
      samples_(lenses),
      masks_(samples_.cameras()),
      setup_(manifest, containers) {
  check_gravity(manifest.gravity, warn_);
  for (std::size_t i = 0; i < manifest.containers.size(); ++i) {
    jumps_.emplace_back(manifest.containers[i].title(), containers.meshes()[i]);
  }
}

void RecordingChecks::add(int frame, double time, const Frame& seen,
                          const std::vector<Pose>& poses) {
  if (frames_ > 0 && frames_ % kFramesInPart == 0) end_part();
  if (frames_ % kFramesInPart == kFramesToExamine) collect_findings();
  ++frames_;
  bool whole = true;
  for (std::size_t i = 0; i < seen.ignore.size(); ++i)
    whole = whole && !cuts_liquid(seen.ignore[i], seen.masks[i]);
  masks_.add(seen.masks, samples_.cameras_in(seen), whole);
  samples_.add(frame, seen, poses);
  for (std::size_t i = 0; i < poses.size(); ++i) jumps_[i].add(frame, time, poses[i]);
}

void RecordingChecks::end_part() {
  collect_findings();
  for (PoseJumps& jumps : jumps_) jumps.report(warn_);
  findings_ = std::async(std::launch::async, &SetupCheck::examine, &setup_, samples_);
  samples_.clear();
}

void RecordingChecks::collect_findings() {
  if (!findings_.valid()) return;
  for (const std::string& finding : findings_.get()) warn_(finding);
}

void RecordingChecks::report(Json& checks) {
  if (frames_ == 0) return;
  masks_.report(checks, warn_);
  end_part();
  collect_findings();
  setup_.report(samples_.cameras(), checks, warn_);
}

}  // namespace meniscus::capture
