#include "meniscus/capture/marker_survey.hpp"

#include <fmt/core.h>

#include "meniscus/capture/marker_pose.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/median.hpp"

namespace meniscus {
namespace {

constexpr double kLargeErrorPx = 1.5;
constexpr double kLargeLengthError = 0.02;  // which is 6% of a volume

/// One camera's sightings of a marker that lies still, spread evenly over any length of footage.
class Sightings {
 public:
  bool wants(int frame) const { return frame >= next_frame_; }
  int count() const { return static_cast<int>(kept_.size()); }

  void add(int frame, const MarkerCorners& corners) {
    kept_.push_back(corners);
    if (kept_.size() == kMost) {
      for (std::size_t i = 0; i < kMost / 2; ++i) kept_[i] = kept_[2 * i + 1];
      kept_.resize(kMost / 2);
      stride_ *= 2;
    }
    next_frame_ = frame + stride_;
  }

  /// The median, which a hand that passes over a corner does not move.
  std::optional<MarkerCorners> typical() const {
    if (kept_.empty()) return std::nullopt;
    MarkerCorners corners;
    for (int k = 0; k < 4; ++k) {
      std::vector<double> xs, ys;
      for (const MarkerCorners& seen : kept_) {
        xs.push_back(seen[k].x);
        ys.push_back(seen[k].y);
      }
      corners[k] = {median(xs), median(ys)};
    }
    return corners;
  }

  /// How many sightings have every corner farther than `reach` from the typical one.
  std::ptrdiff_t count_displaced(double reach) const {
    const std::optional<MarkerCorners> usual = typical();
    return std::count_if(kept_.begin(), kept_.end(), [&](const MarkerCorners& seen) {
      for (int k = 0; k < 4; ++k) {
        if (std::hypot(seen[k].x - (*usual)[k].x, seen[k].y - (*usual)[k].y) < reach) return false;
      }
      return true;
    });
  }

 private:
  static constexpr std::size_t kMost = 32;
  std::vector<MarkerCorners> kept_;
  int stride_ = 1;
  int next_frame_ = 0;
};

void warn_of_misfit(const std::string& whose, double error_px, std::optional<double> measured,
                    double length, const Warn& warn) {
  if (error_px > kLargeErrorPx) {
    warn(
        fmt::format("the reprojection error of {} is large: {:.1f} px. Check the calibration, its "
                    "units, the order of the views and the marker's length",
                    whose, error_px));
  }
  if (measured && *measured < 0) {
    warn(
        fmt::format("the rays to {} meet behind the cameras: the views are swapped or the "
                    "baseline's sign is flipped",
                    whose));
  } else if (measured && std::abs(*measured / length - 1) > kLargeLengthError) {
    warn(fmt::format(
        "the cameras measure {} as {:.4g} m, but its length is given as {:g} m: {:.1f}% apart. "
        "Measure the printed black square, since printers scale pages, and check the calibration's "
        "baseline and units",
        whose, *measured, length, 100 * std::abs(*measured / length - 1)));
  }
}

Pose locate_world(const std::vector<Sightings>& sightings, const MarkerFinder& finder,
                  const std::vector<LensCamera>& cameras, double length, Json& checks,
                  const Warn& warn) {
  MarkerViews views;
  int count = 0;
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    views.push_back(sightings[i].typical());
    count += sightings[i].count();
    if (sightings[i].count_displaced(2 / cameras[i].fx) * 10 > sightings[i].count()) {
      warn(
          fmt::format("the marker moves in the picture of camera '{}'; the cameras and the "
                      "world's marker must stay still",
                      cameras[i].name));
    }
  }
  const std::optional<MarkerPose> pose = solve_marker_pose(cameras, views, length);
  if (!pose) throw InputError(finder.explain_absence());
  checks.set("marker_error_px", pose->error_px).set("marker_sightings", count);
  const std::optional<double> measured = triangulated_length(cameras, views);
  if (measured) checks.set("marker_length_error", *measured / length - 1);
  warn_of_misfit("the marker", pose->error_px, measured, length, warn);
  if (pose->ambiguous && pose->error_px <= kLargeErrorPx) {
    warn(
        "two tilts of the marker fit almost equally well; check the axes in --preview, and use a "
        "larger or nearer marker");
  }
  return pose->world_from_marker;
}

/// A marker that moves, followed frame by frame.
class Track {
 public:
  Track(const MarkerSpec& marker, const std::string& owner)
      : finder_(marker), length_(marker.length), whose_(owner + "'s ") {}

  void add(const std::vector<cv::Mat>& images, const std::vector<LensCamera>& cameras) {
    MarkerViews views;
    for (std::size_t i = 0; i < cameras.size(); ++i) {
      views.push_back(finder_.find(images[i], cameras[i]));
    }
    ++frames_;
    const std::optional<Pose> previous =
        poses_.empty() ? std::nullopt : std::optional(poses_.back());
    const std::optional<MarkerPose> found = solve_marker_pose(cameras, views, length_, previous);
    if (!found) return;
    const int gap = frames_ - static_cast<int>(poses_.size());
    for (int i = 1; i <= gap; ++i) {
      poses_.push_back(interpolate(previous.value_or(found->world_from_marker),
                                   found->world_from_marker, static_cast<double>(i) / gap));
    }
    errors_.push_back(found->error_px);
    if (const auto measured = triangulated_length(cameras, views)) lengths_.push_back(*measured);
  }

  std::vector<Pose> finish(Json& checks, const Warn& warn) {
    if (poses_.empty()) throw InputError(whose_ + finder_.explain_absence());
    const Pose last = poses_.back();
    poses_.resize(frames_, last);
    const Json* others = checks.find("container_marker_error_px");
    checks.set("container_marker_error_px",
               std::max(median(errors_), others ? others->number() : 0));
    warn_of_misfit(whose_ + "marker", median(errors_),
                   lengths_.empty() ? std::nullopt : std::optional(median(lengths_)), length_,
                   warn);
    if (std::ssize(errors_) < frames_) {
      warn(
          fmt::format("{}marker is hidden in {} of {} frames; its pose there is "
                      "interpolated, or held at the ends",
                      whose_, frames_ - std::ssize(errors_), frames_));
    }
    return poses_;
  }

 private:
  MarkerFinder finder_;
  double length_;
  std::string whose_;
  int frames_ = 0;
  std::vector<Pose> poses_;
  std::vector<double> errors_, lengths_;
};

}  // namespace

std::vector<std::vector<Pose>> survey_markers(const Manifest& manifest, Footage& video,
                                              std::vector<LensCamera>& cameras, Json& checks,
                                              const Warn& warn,
                                              const std::function<void(int)>& progress) {
  std::optional<MarkerFinder> finder;
  if (manifest.marker) finder.emplace(*manifest.marker);
  const std::vector<ContainerSpec>& containers = manifest.containers;
  std::vector<std::optional<Track>> tracks(containers.size());
  for (std::size_t c = 0; c < containers.size(); ++c) {
    if (containers[c].marker) tracks[c].emplace(*containers[c].marker, containers[c].title());
  }

  std::vector<Sightings> sightings(cameras.size());
  do {
    for (std::size_t i = 0; finder && i < cameras.size(); ++i) {
      if (!sightings[i].wants(video.index())) continue;
      if (const auto corners = finder->find(video.views()[i], cameras[i])) {
        sightings[i].add(video.index(), *corners);
      }
    }
    for (std::optional<Track>& track : tracks) {
      if (track) track->add(video.views(), cameras);
    }
    progress(video.index() + 1);
  } while (video.advance());

  Pose rig_from_world;
  if (finder) {
    rig_from_world =
        locate_world(sightings, *finder, cameras, manifest.marker->length, checks, warn);
  }
  for (LensCamera& camera : cameras) camera.cam_from_world = camera.cam_from_world * rig_from_world;
  std::vector<std::vector<Pose>> poses(containers.size());
  for (std::size_t c = 0; c < containers.size(); ++c) {
    if (!tracks[c]) continue;
    for (const Pose& rig_from_marker : tracks[c]->finish(checks, warn)) {
      poses[c].push_back(rig_from_world.inverse() * rig_from_marker *
                         containers[c].marker_from_container);
    }
  }
  return poses;
}

}  // namespace meniscus
