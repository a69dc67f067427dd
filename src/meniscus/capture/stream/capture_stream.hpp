#pragma once

#include "meniscus/capture/checks/edge_check.hpp"
#include "meniscus/capture/checks/light_check.hpp"
#include "meniscus/capture/checks/recording_checks.hpp"
#include "meniscus/capture/footage/frame_times.hpp"
#include "meniscus/capture/footage/ignore_masks.hpp"
#include "meniscus/capture/placement/camera_set.hpp"
#include "meniscus/capture/placement/marker_survey.hpp"
#include "meniscus/capture/segmentation/next_example.hpp"
#include "meniscus/capture/segmentation/segmenter.hpp"
#include "meniscus/capture/stream/pacer.hpp"

namespace meniscus::capture {

using StageProgress = std::function<void(const std::string& stage, int done, int expected)>;

struct StreamJob {
  std::filesystem::path capture;
  std::vector<std::filesystem::path> sources;  ///< In place of the capture's own, if there are any.
  std::filesystem::path modules;               ///< The folder of those that run networks.
  /// How long a pipe or camera is waited for. With it, the first frame is given as soon as it can
  /// be. Without it such sources are refused, and the whole recording is read ahead for markers.
  std::optional<Patience> patience;
  bool keep_all = false;  ///< Rather lag behind a live source than drop frames.
  Warn warn;
  StageProgress progress = [](const std::string&, int, int) {};  ///< Of reading ahead.
};

/// A capture's frames, one after another, checked and ready for a tracker or a dataset. Throws
/// InputError.
class CaptureStream {
 public:
  struct Arrival {
    int index = 0;    ///< Among all frames, dropped ones included.
    double time = 0;  ///< In seconds since the first.
    Frame frame;
  };

  explicit CaptureStream(StreamJob job);

  /// Makes the containers' SDFs, which takes a while, so it may run beside `next` on another
  /// thread.
  Scene make_scene(const Warn& warn) const;
  /// Nothing at the end.
  std::optional<Arrival> next();
  /// After the last frame, warns of what is still untold, and returns all that the checks measured.
  Json finish();

  /// Passes a message on to the job, unless it has had the same before.
  void warn(const std::string& message);
  const std::vector<std::string>& warnings() const { return warnings_; }

  const Manifest& manifest() const { return manifest_; }
  /// All that it reads.
  std::vector<std::filesystem::path> files() const;
  /// At the frame that `next` has given.
  const Footage& footage() const { return footage_; }
  /// That frame as it was filmed; null if there are only masks of it.
  const Footage* video();
  const std::vector<Undistortion>& lenses() const { return lenses_; }
  const ContainerSet& containers() const { return *containers_; }
  const NextExample& next_example() const { return next_example_; }

 private:
  double time() const { return times_.now().value_or(footage_.index() / times_.fps()); }
  bool sees_whole_recording() const;
  void place_all();
  void place_by_markers(std::vector<LensCamera>& cameras);
  void survey_markers(Footage& video, const std::vector<LensCamera>& rig, bool with_containers);
  void track_containers_ahead(const std::vector<LensCamera>& cameras);
  CameraSet start_cameras(const std::vector<LensCamera>& cameras) const;
  void refine_containers();
  Frame observe(const Footage& footage, const Footage* filmed, CameraSet& cameras,
                IgnoreMasks& ignore);
  std::vector<Mask> find_liquid(const Footage& footage);
  std::vector<Pose> find_containers();
  void report_changes();

  StreamJob job_;
  std::vector<std::string> warnings_;
  Warn warn_ = [this](const std::string& message) { warn(message); };
  Json measured_ = Json::object();

  Manifest manifest_;
  Segmenter segmenter_;  // learns before a live source is opened
  FootageSpec spec_;
  bool live_;
  Footage footage_;
  FrameTimes times_;
  std::optional<Pacer> pacer_;
  std::optional<Footage> backdrop_;  // the video behind ready masks

  std::vector<Undistortion> lenses_;
  std::vector<std::optional<Region>> regions_;
  std::optional<MarkerSurvey> markers_;
  std::optional<ContainerSet> containers_;
  std::optional<CameraSet> cameras_;
  std::optional<IgnoreMasks> ignore_;

  std::vector<EdgeCheck> edge_checks_;
  std::vector<LightCheck> light_checks_;  // one a camera, if colours find the liquid
  std::optional<RecordingChecks> checks_;
  NextExample next_example_;
  int taken_ = 0, dropped_ = 0;
};

}  // namespace meniscus::capture
