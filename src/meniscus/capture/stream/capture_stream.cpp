#include "meniscus/capture/stream/capture_stream.hpp"

#include <fmt/core.h>
#include <oneapi/tbb/parallel_invoke.h>

#include <chrono>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/capture/placement/landmarks.hpp"
#include "meniscus/capture/placement/pose_timing.hpp"
#include "meniscus/capture/placement/rig.hpp"
#include "meniscus/capture/pool_fit/refine.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;

constexpr int kMarkerFrames = 5;       // of a file, whose median places the cameras
constexpr double kMarkerSeconds = 10;  // that a live source has to show its markers

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// The capture's masks or video, from the job's own sources if it has some.
FootageSpec footage_of(const Manifest& manifest, const StreamJob& job) {
  FootageSpec spec = manifest.masks ? *manifest.masks : *manifest.video;
  spec.patience = job.patience;
  if (job.sources.empty()) return spec;
  if (job.sources.size() != spec.paths.size()) {
    throw InputError(fmt::format("{} has {} source(s), so give --source {} time(s)",
                                 manifest.path.string(), spec.paths.size(), spec.paths.size()));
  }
  spec.paths = job.sources;
  spec.later_chapters.clear();
  spec.skip.assign(spec.paths.size(), 0);
  spec.has_offset = false;
  return spec;
}

/// The video at `frame`; null if there is none, or it has ended.
const Footage* caught_up(std::optional<Footage>& video, int frame) {
  while (video && video->index() < frame) {
    if (!video->advance()) video.reset();
  }
  return video ? &*video : nullptr;
}

}  // namespace

CaptureStream::CaptureStream(StreamJob job)
    : job_(std::move(job)),
      manifest_(Manifest::read(job_.capture)),
      segmenter_(manifest_, job_.modules),
      spec_(footage_of(manifest_, job_)),
      live_(std::ranges::any_of(spec_.paths, is_live)),
      footage_(spec_, warn_),
      times_(manifest_, footage_, warn_) {
  if (live_ && !job_.keep_all) pacer_.emplace(1 / times_.fps(), now(), footage_.seconds_waited());
  (manifest_.masks ? manifest_.masks : manifest_.video) = spec_;
  fit_poses_to_frames(manifest_, times_, live_, warn_);
  place_all();
  edge_checks_.resize(lenses_.size());
  if (!manifest_.masks && !manifest_.segmentation.model) light_checks_.resize(lenses_.size());
  checks_.emplace(manifest_, *containers_, lenses_, warn_);
  if (manifest_.has_rough_pose()) refine_containers();
}

/// To refine a pose takes a pass over a file anyway, since it needs frames of several levels.
bool CaptureStream::sees_whole_recording() const {
  return !job_.patience || (!live_ && manifest_.has_rough_pose());
}

void CaptureStream::place_all() {
  std::vector<LensCamera> cameras = load_cameras(manifest_, footage_, warn_);
  if (manifest_.masks && manifest_.video && (!job_.patience || manifest_.has_marker())) {
    check_views(backdrop_.emplace(*manifest_.video, warn_), cameras);
  }
  if (manifest_.marker && !manifest_.camera_paths.empty()) {
    warn("the cameras' \"poses\" fix the world, so the capture's \"marker\" does not");
    manifest_.marker.reset();
  }
  place_by_landmarks(manifest_.document, cameras, manifest_.camera_paths, measured_, warn_);
  CameraSet stated = start_cameras(cameras);
  stated.move_to(0, nullptr);
  cameras = stated.cameras();
  if (manifest_.has_marker()) place_by_markers(cameras);
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    lenses_.emplace_back(cameras[i], regions_.emplace_back(region_of(manifest_, cameras, i)));
  }
  std::vector<std::vector<Pose>> tracked;
  if (markers_ && sees_whole_recording()) tracked = markers_->poses();
  containers_.emplace(manifest_, std::move(tracked), warn_);
  cameras_.emplace(start_cameras(cameras));
  ignore_.emplace(manifest_.ignore, cameras, warn_);
}

/// Each pass over the footage follows the cameras anew.
CameraSet CaptureStream::start_cameras(const std::vector<LensCamera>& cameras) const {
  return {manifest_, cameras, markers_ ? markers_->placed_by() : MarkerViews{}};
}

void CaptureStream::place_by_markers(std::vector<LensCamera>& cameras) {
  markers_.emplace(manifest_, cameras);
  const bool replayed = !live_ || manifest_.masks;
  std::optional<Footage> ahead;
  Footage& video = replayed ? ahead.emplace(*manifest_.video, warn_) : footage_;
  // A container's marker needs the cameras of its frame, which need the world.
  const bool world_first =
      sees_whole_recording() && manifest_.marker && manifest_.has_marked_container();
  survey_markers(video, cameras, !world_first);
  const auto naming_capture = [&](const auto& step) {
    try {
      step();
    } catch (const InputError& error) {
      const std::string part =
          sees_whole_recording() ? "" : fmt::format("in the first {} frames, ", video.index() + 1);
      throw InputError(manifest_.path.string() + ": " + part + error.what());
    }
  };
  naming_capture([&] { cameras = markers_->place_cameras(measured_, warn_); });
  if (world_first) track_containers_ahead(cameras);
  naming_capture([&] { markers_->check_containers_seen(); });
  if (sees_whole_recording()) return;
  markers_->follow(replayed);
  for (std::size_t i = 0; i < manifest_.containers.size(); ++i) {
    ContainerSpec& container = manifest_.containers[i];
    if (container.marker) container.world_from_container = markers_->latest(i);
  }
}

void CaptureStream::survey_markers(Footage& video, const std::vector<LensCamera>& rig,
                                   bool with_containers) {
  const bool arrives = live_ && !manifest_.masks;
  CameraSet cameras = start_cameras(rig);
  do {
    markers_->look_for_world(video);
    cameras.move_to(video.index(), nullptr);
    if (with_containers) markers_->track_containers(video, cameras.cameras());
    job_.progress("markers", video.index() + 1, video.expected_count());
    if (sees_whole_recording()) continue;
    if (markers_->has_seen_all() && (arrives || video.index() + 1 >= kMarkerFrames)) return;
    if (arrives && video.index() >= kMarkerSeconds * times_.fps()) return;
  } while (video.advance());
}

void CaptureStream::track_containers_ahead(const std::vector<LensCamera>& cameras) {
  Footage video(*manifest_.video, warn_);
  CameraSet followed = start_cameras(cameras);
  do {
    followed.move_to(video.index(), &video);
    markers_->track_containers(video, followed.cameras());
    job_.progress("containers", video.index() + 1, video.expected_count());
  } while (video.advance());
}

/// Comes before the first frame, which already needs the poses. A live source has shown only that.
void CaptureStream::refine_containers() {
  std::optional<Footage> ahead, backdrop;
  Footage& footage = live_ ? footage_ : ahead.emplace(spec_, warn_);
  CameraSet cameras = start_cameras(cameras_->cameras());
  if (manifest_.masks && cameras.needs_video()) backdrop.emplace(*manifest_.video, warn_);
  IgnoreMasks ignore(manifest_.ignore, cameras.cameras(), warn_);
  FrameSamples samples(lenses_);
  do {
    const int index = footage.index();
    if (samples.wants(index)) {
      const Footage* filmed = manifest_.masks ? caught_up(backdrop, index) : &footage;
      samples.add(index, observe(footage, filmed, cameras, ignore), containers_->poses_at(index));
    }
    job_.progress("refine", index + 1, footage.expected_count());
  } while (!live_ && footage.advance());
  refine_poses(*containers_, manifest_.gravity, samples, measured_, warn_);
}

Scene CaptureStream::make_scene(const Warn& warn) const {
  Scene scene{.fps = times_.fps(),
              .gravity = manifest_.gravity,
              .interaction_radius = manifest_.interaction_radius,
              .depth_hint = manifest_.depth_hint,
              .tolerances = manifest_.tolerances};
  tbb::parallel_invoke([&] { scene.containers = containers_->make_containers(); },
                       [&] {
                         for (const Undistortion& lens : lenses_) {
                           scene.cameras.push_back(lens.pinhole());
                           scene.occlusion.push_back(containers_->occlusion(lens.pinhole()));
                           lens.blank_unseen(scene.occlusion.back());
                         }
                       });
  try {
    check_scene(scene);
  } catch (const InputError& error) {
    throw InputError(manifest_.path.string() + ": " + error.what());
  }
  containers_->check_placement(scene, warn);
  return scene;
}

std::optional<CaptureStream::Arrival> CaptureStream::next() {
  if (taken_ == 0 && pacer_) pacer_->start(now());
  if (taken_ > 0 && !footage_.advance()) return std::nullopt;
  while (pacer_ && !pacer_->keeps(time(), now(), footage_.seconds_waited())) {
    ++dropped_;
    if (!footage_.advance()) return std::nullopt;
  }
  const Footage* filmed = cameras_->needs_video() ? video() : nullptr;
  Arrival arrival{footage_.index(), time(), observe(footage_, filmed, *cameras_, *ignore_)};
  arrival.frame.time = live_ ? time() : times_.now();
  const std::vector<Pose> poses = find_containers();
  if (manifest_.has_moving_container()) arrival.frame.container_poses = poses;
  checks_->add(arrival.index, arrival.time, arrival.frame, poses);
  for (std::size_t i = 0; i < light_checks_.size(); ++i) {
    light_checks_[i].add(arrival.index, footage_.views()[i], [&](const cv::Mat& bgr) {
      return segmenter_.segment(bgr, regions_[i], i);
    });
  }
  ++taken_;
  if (taken_ % RecordingChecks::kFramesInPart == 0) report_changes();
  return arrival;
}

/// What the cameras see in the present frame of `footage`, and from where.
Frame CaptureStream::observe(const Footage& footage, const Footage* filmed, CameraSet& cameras,
                             IgnoreMasks& ignore) {
  cameras.move_to(footage.index(), filmed);
  Frame frame{.masks = find_liquid(footage), .camera_poses = cameras.poses()};
  const std::vector<cv::Mat> hidden = ignore.at(footage.index());
  frame.ignore.resize(hidden.size());
  for (std::size_t i = 0; i < lenses_.size(); ++i) {
    if (cameras.is_lost(i)) frame.masks[i] = {};
    if (!hidden.empty() && !hidden[i].empty()) frame.ignore[i] = lenses_[i].apply(hidden[i]);
  }
  return frame;
}

std::vector<Mask> CaptureStream::find_liquid(const Footage& footage) {
  const auto seconds = &footage == &footage_ ? std::optional(time()) : std::nullopt;
  std::vector<Mask> masks;
  for (std::size_t i = 0; i < lenses_.size(); ++i) {
    const cv::Mat& view = footage.views()[i];
    if (manifest_.masks) edge_checks_[i].add(view);
    const cv::Mat mask = segmenter_.segment(view, regions_[i], i, seconds);
    next_example_.consider({segmenter_.doubt(), footage.index(), i, view, mask},
                           manifest_.segmentation.examples);
    if (lenses_[i].count_lost(mask) > 0) {
      warn("camera '" + lenses_[i].pinhole().name +
           "' sees liquid too far off its axis to undistort; that part is left out");
    }
    masks.push_back(lenses_[i].apply(mask));
  }
  return masks;
}

std::vector<Pose> CaptureStream::find_containers() {
  std::vector<Pose> poses = containers_->poses_at(footage_.index());
  if (!manifest_.has_marked_container() || sees_whole_recording()) return poses;
  const Footage* filmed = video();
  if (filmed) markers_->track_containers(*filmed, cameras_->cameras());
  for (std::size_t i = 0; i < poses.size(); ++i) {
    if (!manifest_.containers[i].marker) continue;
    if (!filmed) throw InputError(manifest_.path.string() + ": the video ends before the masks do");
    poses[i] = containers_->corrected(i, markers_->latest(i));
  }
  return poses;
}

const Footage* CaptureStream::video() {
  return manifest_.masks ? caught_up(backdrop_, footage_.index()) : &footage_;
}

void CaptureStream::report_changes() {
  cameras_->report(warn_);
  for (std::size_t i = 0; i < light_checks_.size(); ++i) {
    light_checks_[i].report(lenses_[i].pinhole().name, warn_);
  }
}

Json CaptureStream::finish() {
  if (markers_) markers_->report(measured_, warn_);
  report_changes();
  if (!live_ && footage_.has_ended()) {
    containers_->check_pose_counts(taken_, warn_);
    cameras_->check_pose_counts(taken_, warn_);
    ignore_->report(taken_, warn_);
  }
  for (std::size_t i = 0; i < lenses_.size(); ++i) {
    edge_checks_[i].report(lenses_[i].pinhole().name, warn_);
  }
  checks_->report(measured_.set("frames", taken_));
  if (dropped_ > 0) {
    warn(fmt::format("{} of {} frames were dropped to keep up; --all-frames keeps them", dropped_,
                     dropped_ + taken_));
  }
  return measured_;
}

void CaptureStream::warn(const std::string& message) {
  if (std::ranges::count(warnings_, message) > 0) return;
  job_.warn(warnings_.emplace_back(message));
}

std::vector<fs::path> CaptureStream::files() const {
  std::vector<fs::path> files = manifest_.files;
  const auto add = [&](const std::vector<fs::path>& more) {
    files.insert(files.end(), more.begin(), more.end());
  };
  add(footage_.files());
  add(ignore_->files());
  if (manifest_.calibration) add(calibration_files(*manifest_.calibration));
  if (manifest_.video) add(backdrop_ ? backdrop_->files() : manifest_.video->paths);
  return files;
}

}  // namespace meniscus::capture
