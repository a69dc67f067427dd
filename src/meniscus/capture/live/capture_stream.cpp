#include "meniscus/capture/live/capture_stream.hpp"

#include <fmt/core.h>

#include <chrono>
#include <climits>
#include <set>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/capture/dataset_builder.hpp"
#include "meniscus/capture/find_any.hpp"
#include "meniscus/capture/footage/live_input.hpp"
#include "meniscus/capture/frame_times.hpp"
#include "meniscus/capture/landmarks.hpp"
#include "meniscus/capture/live/marker_follower.hpp"
#include "meniscus/capture/live/pacer.hpp"
#include "meniscus/capture/mask_checks.hpp"
#include "meniscus/capture/masks/edge_check.hpp"
#include "meniscus/capture/rig.hpp"
#include "meniscus/capture/segmenter.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

constexpr int kMarkerFrames = 5;            // of a file, whose median places the cameras
constexpr double kMarkerSeconds = 10;       // that a live source has to show its markers
constexpr int kMostFramesChecked = 10'000;  // so that memory does not grow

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

}  // namespace

class CaptureStream::Parts {
 public:
  explicit Parts(const StreamJob& job)
      : job_(job),
        manifest_(Manifest::read(job.capture)),
        segmenter_(manifest_, job.modules),
        spec_(footage_of(manifest_, job)),
        live_(std::ranges::any_of(spec_.paths, is_live)),
        footage_(spec_, warn_),
        times_(manifest_, footage_, warn_) {
    if (live_ && !job.keep_all) pacer_.emplace(1 / times_.fps(), now(), seconds_waited());
    (manifest_.masks ? manifest_.masks : manifest_.video) = spec_;
    if (!live_) fit_poses_to_frames(manifest_);
    scene_ = {.fps = times_.fps(),
              .gravity = manifest_.gravity,
              .interaction_radius = manifest_.interaction_radius,
              .depth_hint = manifest_.depth_hint};
    place_cameras();
    containers_.emplace(manifest_, std::vector<std::vector<Pose>>(), warn_);
    add_containers(scene_, *containers_, lenses_, manifest_.path, warn_);
    mask_checks_.emplace(scene_.cameras);
    edge_checks_.resize(lenses_.size());
    warn_of_rough_poses();
  }

  const Scene& scene() const { return scene_; }

  std::vector<fs::path> files() const {
    std::vector<fs::path> files = footage_.files();
    files.insert(files.end(), manifest_.files.begin(), manifest_.files.end());
    if (manifest_.calibration) {
      std::ranges::copy(calibration_files(*manifest_.calibration), std::back_inserter(files));
    }
    if (manifest_.video) std::ranges::copy(manifest_.video->paths, std::back_inserter(files));
    return files;
  }

  std::optional<Arrival> next() {
    if (taken_ == 0 && pacer_) pacer_->start(now());
    if (taken_ > 0 && !footage_.advance()) return std::nullopt;
    while (pacer_ && !pacer_->keeps(time(), now(), seconds_waited())) {
      ++dropped_;
      if (!footage_.advance()) return std::nullopt;
    }
    Arrival arrival{footage_.index(), time(), {.masks = find_liquid()}};
    arrival.frame.container_poses = poses();
    arrival.frame.time = live_ ? time() : times_.now();
    if (++taken_ <= kMostFramesChecked) mask_checks_->add(arrival.frame.masks);
    return arrival;
  }

  void report() {
    Json checks = Json::object();
    if (taken_ > 0) mask_checks_->report(checks, warn_);
    for (std::size_t i = 0; i < lenses_.size(); ++i) {
      edge_checks_[i].report(scene_.cameras[i].name, warn_);
    }
    if (markers_) markers_->report(warn_);
    if (!live_) containers_->check_pose_counts(taken_, warn_);
    if (dropped_ > 0) {
      warn_(fmt::format("{} of {} frames were dropped to keep up; --all-frames keeps them",
                        dropped_, dropped_ + taken_));
    }
  }

 private:
  double time() const { return times_.now().value_or(footage_.index() / times_.fps()); }

  double seconds_waited() const {
    double seconds = 0;
    for (std::size_t i = 0; i < spec_.paths.size(); ++i) {
      seconds += footage_.sources()[i].seconds_waited();
    }
    return seconds;
  }

  void place_cameras() {
    std::vector<LensCamera> cameras = load_cameras(manifest_, footage_, warn_);
    Json unreported = Json::object();
    place_by_landmarks(manifest_.document, cameras, unreported, warn_);
    if (manifest_.has_marker()) {
      if (live_ && !manifest_.masks) {
        const auto most = static_cast<int>(kMarkerSeconds * times_.fps());
        markers_.emplace(manifest_, footage_, 1, most, cameras, warn_);
      } else {
        Footage video(*manifest_.video, ignore_warning);
        check_views(video, cameras);
        markers_.emplace(manifest_, video, kMarkerFrames, INT_MAX, cameras, warn_);
      }
      if (manifest_.masks && markers_->follows_any()) backdrop_.emplace(*manifest_.video, warn_);
    }
    for (std::size_t i = 0; i < cameras.size(); ++i) {
      regions_.push_back(region_of(manifest_, cameras, i));
      scene_.cameras.push_back(lenses_.emplace_back(cameras[i], regions_.back()).pinhole());
    }
  }

  void warn_of_rough_poses() const {
    const Json* given = find_any(manifest_.document, {"container", "containers"});
    if (!given || manifest_.containers.empty()) return;
    for (const Json& container : given->one_or_more()) {
      if (!container.find("refine") || !container.at("refine").boolean()) continue;
      warn_("the containers stay where the capture puts them; only `ingest` can \"refine\" a pose");
    }
  }

  std::vector<Mask> find_liquid() {
    std::vector<Mask> masks;
    for (std::size_t i = 0; i < lenses_.size(); ++i) {
      const cv::Mat& view = footage_.views()[i];
      if (manifest_.masks) edge_checks_[i].add(view);
      const cv::Mat mask = segmenter_.segment(view, regions_[i], i);
      if (lenses_[i].count_lost(mask) > 0) {
        warn_(fmt::format("liquid far off the axis of camera '{}' is left out",
                          scene_.cameras[i].name));
      }
      masks.push_back(lenses_[i].apply(mask));
    }
    return masks;
  }

  std::vector<Pose> poses() {
    const bool followed = markers_ && markers_->follows_any();
    if (!followed && !containers_->any_moves()) return {};
    std::vector<Pose> poses = containers_->poses_at(footage_.index());
    if (!followed) return poses;
    while (backdrop_ && backdrop_->index() < footage_.index()) {
      if (backdrop_->advance()) continue;
      throw InputError(manifest_.path.string() + ": the video ends before the masks do");
    }
    markers_->update((backdrop_ ? *backdrop_ : footage_).views(), poses);
    return poses;
  }

  StreamJob job_;
  std::set<std::string> warned_;
  Warn warn_ = [this](const std::string& message) {
    if (warned_.insert(message).second) job_.warn(message);
  };

  Manifest manifest_;
  Segmenter segmenter_;  // learns before a live source is opened
  FootageSpec spec_;
  bool live_;
  Footage footage_;
  FrameTimes times_;
  std::optional<Pacer> pacer_;
  std::optional<Footage> backdrop_;  // the video behind ready masks
  std::optional<MarkerFollower> markers_;

  Scene scene_;
  std::vector<Undistortion> lenses_;
  std::vector<std::optional<Region>> regions_;
  std::optional<ContainerSet> containers_;
  std::optional<MaskChecks> mask_checks_;
  std::vector<EdgeCheck> edge_checks_;
  int taken_ = 0, dropped_ = 0;
};

CaptureStream::CaptureStream(const StreamJob& job) : parts_(std::make_unique<Parts>(job)) {}
CaptureStream::~CaptureStream() = default;
const Scene& CaptureStream::scene() const { return parts_->scene(); }
std::vector<fs::path> CaptureStream::files() const { return parts_->files(); }
std::optional<CaptureStream::Arrival> CaptureStream::next() { return parts_->next(); }
void CaptureStream::report() { parts_->report(); }

}  // namespace meniscus
