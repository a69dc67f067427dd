#include "meniscus/capture/placement/marker_survey.hpp"

#include <fmt/core.h>

#include "meniscus/core/error.hpp"
#include "meniscus/core/median.hpp"

namespace meniscus::capture {
namespace {

constexpr double kLargeLengthError = 0.02;  // which is 6% of a volume

void warn_of_misfit(const std::string& whose, double error_px, std::optional<double> measured,
                    double length, const Warn& warn) {
  if (error_px > kLargeMarkerErrorPx) {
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

}  // namespace

/// One camera's sightings of a marker that lies still, spread evenly over any length of footage.
class MarkerSurvey::Sightings {
 public:
  bool wants(int frame) const { return frame >= next_frame_; }
  int count() const { return static_cast<int>(kept_.size()); }

  /// Leaves out those from where the camera has gone since the first.
  void add(int frame, const MarkerCorners& corners, const Camera& camera) {
    next_frame_ = frame + stride_;
    if (!kept_.empty() && shift_px(*typical(), corners, camera) >= kMarkerMovedPx) {
      stride_ *= 2;
      return;
    }
    kept_.push_back(corners);
    if (kept_.size() == kMost) {
      for (std::size_t i = 0; i < kMost / 2; ++i) kept_[i] = kept_[2 * i + 1];
      kept_.resize(kMost / 2);
      stride_ *= 2;
    }
    next_frame_ = frame + stride_;
  }

  std::optional<MarkerCorners> typical() const {
    return kept_.empty() ? std::nullopt : std::optional(median_corners(kept_));
  }

 private:
  static constexpr std::size_t kMost = 32;
  std::vector<MarkerCorners> kept_;
  int stride_ = 1;
  int next_frame_ = 0;
};

/// A marker that moves, followed frame by frame.
class MarkerSurvey::Track {
 public:
  explicit Track(const ContainerSpec& container)
      : finder_(*container.marker),
        length_(container.marker->length),
        whose_(container.title() + "'s ") {}

  void add(const std::vector<cv::Mat>& images, const std::vector<LensCamera>& cameras) {
    views_.resize(cameras.size());
    for (std::size_t i = 0; i < cameras.size(); ++i) {
      views_[i] = finder_.find_again(images[i], cameras[i], views_[i]);
    }
    ++frames_;
    const std::optional<MarkerPose> found = solve_marker_pose(cameras, views_, length_, latest_);
    if (!found) return;
    const Pose& pose = found->world_from_marker;
    const int gap = following_ ? 0 : frames_ - static_cast<int>(poses_.size());
    for (int i = 1; i <= gap; ++i) {
      poses_.push_back(interpolate(latest_.value_or(pose), pose, static_cast<double>(i) / gap));
    }
    latest_ = following_ ? pose : poses_.back();
    errors_.push_back(found->error_px);
    if (const auto measured = triangulated_length(cameras, views_)) lengths_.push_back(*measured);
  }

  const std::optional<Pose>& latest() const { return latest_; }
  std::string explain_absence() const { return whose_ + finder_.explain_absence(); }

  std::vector<Pose> poses() const {
    std::vector<Pose> poses = poses_;
    poses.resize(frames_, *latest_);
    return poses;
  }

  void follow(bool rewound) {
    following_ = true;
    if (rewound) latest_ = poses_.front();
    frames_ = 0;
    errors_.clear();
    lengths_.clear();
  }

  void report(Json& checks, const Warn& warn) const {
    if (!errors_.empty()) {
      const Json* others = checks.find("container_marker_error_px");
      checks.set("container_marker_error_px",
                 std::max(median(errors_), others ? others->number() : 0));
      warn_of_misfit(whose_ + "marker", median(errors_),
                     lengths_.empty() ? std::nullopt : std::optional(median(lengths_)), length_,
                     warn);
    }
    const std::ptrdiff_t hidden = frames_ - std::ssize(errors_);
    if (hidden == 0) return;
    warn(following_ ? fmt::format("{}marker was hidden in {} frame(s), where it kept its last pose",
                                  whose_, hidden)
                    : fmt::format("{}marker is hidden in {} of {} frames; its pose there is "
                                  "interpolated, or held at the ends",
                                  whose_, hidden, frames_));
  }

 private:
  MarkerFinder finder_;
  double length_;
  std::string whose_;
  bool following_ = false;
  int frames_ = 0;
  MarkerViews views_;  // in the last frame
  std::optional<Pose> latest_;
  std::vector<Pose> poses_;  // up to the last frame that showed it, until it is followed
  std::vector<double> errors_, lengths_;
};

MarkerSurvey::MarkerSurvey(const Manifest& manifest, std::vector<LensCamera> rig)
    : manifest_(manifest), rig_(std::move(rig)) {
  if (manifest.marker) {
    finder_.emplace(*manifest.marker);
    sightings_.resize(rig_.size());
  }
  for (const ContainerSpec& container : manifest.containers) {
    tracks_.push_back(container.marker ? std::make_unique<Track>(container) : nullptr);
  }
}

MarkerSurvey::~MarkerSurvey() = default;

void MarkerSurvey::look_for_world(const Footage& video) {
  for (std::size_t i = 0; i < sightings_.size(); ++i) {
    if (!sightings_[i].wants(video.index())) continue;
    if (const auto corners =
            finder_->find_again(video.views()[i], rig_[i], sightings_[i].typical())) {
      sightings_[i].add(video.index(), *corners, rig_[i]);
    }
  }
}

void MarkerSurvey::track_containers(const Footage& video, std::vector<LensCamera> cameras) {
  for (LensCamera& camera : cameras) {
    camera.cam_from_world = camera.cam_from_world * rig_from_world_.inverse();
  }
  for (const auto& track : tracks_) {
    if (track) track->add(video.views(), cameras);
  }
}

void MarkerSurvey::check_containers_seen() const {
  for (const auto& track : tracks_) {
    if (track && !track->latest()) throw InputError(track->explain_absence());
  }
}

bool MarkerSurvey::has_seen_all() const {
  return (!finder_ || std::ranges::any_of(sightings_, &Sightings::count)) &&
         std::ranges::all_of(tracks_, [](const auto& track) { return !track || track->latest(); });
}

std::vector<LensCamera> MarkerSurvey::place_cameras(Json& checks, const Warn& warn) {
  if (finder_) locate_world(checks, warn);
  std::vector<LensCamera> cameras = rig_;
  for (LensCamera& camera : cameras)
    camera.cam_from_world = camera.cam_from_world * rig_from_world_;
  return cameras;
}

void MarkerSurvey::locate_world(Json& checks, const Warn& warn) {
  int count = 0;
  for (const Sightings& sightings : sightings_) {
    placed_by_.push_back(sightings.typical());
    count += sightings.count();
  }
  const double length = manifest_.marker->length;
  const std::optional<MarkerPose> pose = solve_marker_pose(rig_, placed_by_, length);
  if (!pose) throw InputError(finder_->explain_absence());
  rig_from_world_ = pose->world_from_marker;

  checks.set("marker_error_px", pose->error_px).set("marker_sightings", count);
  const std::optional<double> measured = triangulated_length(rig_, placed_by_);
  if (measured) checks.set("marker_length_error", *measured / length - 1);
  warn_of_misfit("the marker", pose->error_px, measured, length, warn);
  if (pose->ambiguous && pose->error_px <= kLargeMarkerErrorPx) {
    warn(
        "two tilts of the marker fit almost equally well; check the axes in --preview, and use a "
        "larger or nearer marker");
  }
}

Pose MarkerSurvey::in_world(std::size_t index, const Pose& rig_from_marker) const {
  return rig_from_world_.inverse() * rig_from_marker *
         manifest_.containers[index].marker_from_container;
}

std::vector<std::vector<Pose>> MarkerSurvey::poses() const {
  std::vector<std::vector<Pose>> poses(tracks_.size());
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    if (!tracks_[i]) continue;
    for (const Pose& pose : tracks_[i]->poses()) poses[i].push_back(in_world(i, pose));
  }
  return poses;
}

void MarkerSurvey::follow(bool rewound) {
  for (const auto& track : tracks_) {
    if (track) track->follow(rewound);
  }
}

Pose MarkerSurvey::latest(std::size_t index) const {
  return in_world(index, *tracks_[index]->latest());
}

void MarkerSurvey::report(Json& checks, const Warn& warn) const {
  for (const auto& track : tracks_) {
    if (track) track->report(checks, warn);
  }
}

}  // namespace meniscus::capture
