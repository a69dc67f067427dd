#include "meniscus/capture/ingest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <future>
#include <map>
#include <opencv2/core.hpp>
#include <opencv2/imgcodecs.hpp>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/capture/contact_sheet.hpp"
#include "meniscus/capture/container_set.hpp"
#include "meniscus/capture/dataset_builder.hpp"
#include "meniscus/capture/examples/next_example.hpp"
#include "meniscus/capture/frame_times.hpp"
#include "meniscus/capture/landmarks.hpp"
#include "meniscus/capture/marker_survey.hpp"
#include "meniscus/capture/mask_checks.hpp"
#include "meniscus/capture/masks/edge_check.hpp"
#include "meniscus/capture/rig.hpp"
#include "meniscus/capture/segmenter.hpp"
#include "meniscus/capture/setup/refine.hpp"
#include "meniscus/capture/setup/setup_check.hpp"
#include "meniscus/capture/truth.hpp"
#include "meniscus/capture/undistortion.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/store/output.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

/// Runs `action`, and names the capture in the InputError that it throws.
template <class Action>
auto naming(const fs::path& capture, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    throw InputError(capture.string() + ": " + error.what());
  }
}

class Ingest {
 public:
  explicit Ingest(const IngestJob& job)
      : job_(job),
        manifest_(Manifest::read(job.capture)),
        footage_(manifest_.masks ? *manifest_.masks : *manifest_.video, warn_) {}

  Json run() {
    if (manifest_.truth) {
      truth_.emplace(*manifest_.truth, footage_.first_number(), footage_.expected_count(), warn_);
    }
    if (manifest_.masks && manifest_.video) backdrop_.emplace(*manifest_.video, warn_);
    protect_inputs();
    std::optional<PendingFile> preview;
    if (!job_.preview.empty()) preview.emplace(job_.preview);
    Segmenter segmenter(manifest_, job_.modules);

    describe_sequence();
    containers_.emplace(manifest_, place_cameras(), warn_);
    if (containers_->any_is_rough()) refine_containers(segmenter);
    DatasetBuilder builder(
        job_.dataset, header_, {manifest_.path, lenses_, *containers_, truth_}, warn_,
        [&](int done) { job_.progress("ingest", done, footage_.expected_count()); });
    read_frames(segmenter, builder);
    suggest_next_example();
    if (preview) preview->write_at(0, sheet_.encode(job_.preview.extension().string()));
    builder.finish(provenance());
    if (preview) preview->commit();
    return checks_;
  }

 private:
  void protect_inputs() const {
    std::vector<fs::path> inputs = manifest_.files;
    const auto add = [&](const std::vector<fs::path>& more) {
      inputs.insert(inputs.end(), more.begin(), more.end());
    };
    add(footage_.files());
    if (backdrop_) add(backdrop_->files());
    if (manifest_.calibration) add(calibration_files(*manifest_.calibration));
    if (truth_) add(truth_->files());
    check_not_an_input(job_.dataset, inputs);
    if (!job_.preview.empty()) check_not_an_input(job_.preview, inputs);
  }

  void describe_sequence() {
    times_.emplace(manifest_, footage_, warn_);
    fit_poses_to_frames(manifest_);
    if (norm(manifest_.gravity) > 30) {
      warn_(
          fmt::format("gravity is {:.4g}; check that its units are m/s²", norm(manifest_.gravity)));
    }
    header_.name = manifest_.name;
    header_.scene = {.fps = times_->fps(),
                     .gravity = manifest_.gravity,
                     .interaction_radius = manifest_.interaction_radius,
                     .depth_hint = manifest_.depth_hint};
    Json annotations = Json::object();
    for (const char* key : {"description", "simulated", "events"}) {
      if (const Json* value = manifest_.document.find(key)) annotations.set(key, *value);
    }
    header_.annotations = annotations.dump();
  }

  /// Returns the poses of the containers that have markers, which the same pass over the video
  /// finds.
  std::vector<std::vector<Pose>> place_cameras() {
    std::vector<LensCamera> cameras = load_cameras(manifest_, footage_, warn_);
    if (backdrop_) check_views(*backdrop_, cameras);
    place_by_landmarks(manifest_.document, cameras, checks_, warn_);
    std::vector<std::vector<Pose>> tracked;
    if (manifest_.has_marker()) {
      Footage video(*manifest_.video, warn_);
      const auto progress = [&](int done) {
        job_.progress("markers", done, video.expected_count());
      };
      tracked = naming(manifest_.path, [&] {
        return survey_markers(manifest_, video, cameras, checks_, warn_, progress);
      });
    }
    for (std::size_t i = 0; i < cameras.size(); ++i) {
      regions_.push_back(region_of(manifest_, cameras, i));
      header_.scene.cameras.push_back(lenses_.emplace_back(cameras[i], regions_[i]).pinhole());
    }
    return tracked;
  }

  /// Takes a pass of its own, since the dataset's first frame already needs the poses.
  void refine_containers(Segmenter& segmenter) {
    Footage footage(manifest_.masks ? *manifest_.masks : *manifest_.video, warn_);
    FrameSamples samples(lenses_);
    do {
      const int index = footage.index();
      if (samples.wants(index)) samples.add(index, find_liquid(segmenter, footage));
      job_.progress("refine", index + 1, footage.expected_count());
    } while (footage.advance());
    refine_poses(*containers_, manifest_.gravity, samples, checks_, warn_);
  }

  void read_frames(Segmenter& segmenter, DatasetBuilder& builder) {
    MaskChecks mask_checks(header_.scene.cameras);
    FrameSamples samples(lenses_);
    do {
      const Frame frame{.masks = find_liquid(segmenter, footage_), .time = times_->now()};
      mask_checks.add(frame.masks);
      samples.add(footage_.index(), frame.masks);
      if (!job_.preview.empty() && sheet_.wants(footage_.index())) add_to_sheet(frame);
      builder.add(frame, footage_.sources().position());
    } while (footage_.advance());

    const int frames = footage_.index() + 1;
    containers_->check_pose_counts(frames, warn_);
    for (const auto& [camera, check] : edge_checks_) check.report(camera, warn_);
    mask_checks.report(checks_.set("frames", frames), warn_);
    // The last frames are deflated on one core, which leaves the others for this check.
    auto setup_warnings = std::async(std::launch::async, [&] {
      std::vector<std::string> warnings;
      check_setup(manifest_, *containers_, samples, checks_,
                  [&](const std::string& text) { warnings.push_back(text); });
      return warnings;
    });
    builder.flush();
    for (const std::string& warning : setup_warnings.get()) warn_(warning);
  }

  std::vector<Mask> find_liquid(Segmenter& segmenter, const Footage& footage) {
    std::vector<Mask> masks;
    for (std::size_t i = 0; i < lenses_.size(); ++i) {
      if (manifest_.masks) edge_checks_[lenses_[i].pinhole().name].add(footage.views()[i]);
      const cv::Mat mask = segmenter.segment(footage.views()[i], regions_[i], i);
      next_example_.consider({segmenter.doubt(), footage.index(), i, footage.views()[i], mask},
                             manifest_.segmentation.examples);
      if (lenses_[i].count_lost(mask) > 0) {
        warn_("camera '" + lenses_[i].pinhole().name +
              "' sees liquid too far off its axis to undistort; that part is left out");
      }
      masks.push_back(lenses_[i].apply(mask));
    }
    return masks;
  }

  void add_to_sheet(const Frame& frame) {
    const int index = footage_.index();
    while (backdrop_ && backdrop_->index() < index) {
      if (!backdrop_->advance()) backdrop_.reset();
    }
    for (std::size_t i = 0; i < lenses_.size(); ++i) {
      const Camera& camera = lenses_[i].pinhole();
      cv::Mat view = (backdrop_ ? *backdrop_ : footage_).views()[i];
      if (view.channels() == 1) view = cv::Mat(view.size(), CV_8UC3, cv::Scalar::all(64));
      sheet_.add(index, camera, lenses_[i].apply_to_colour(view), frame.masks[i],
                 containers_->depths(camera, index), manifest_.interaction_radius);
    }
  }

  void suggest_next_example() {
    const NextExample& next = next_example_;
    if (next.view.empty()) return;
    const Undistortion& lens = lenses_[next.camera];
    checks_.set("paint_next",
                Json::object().set("frame", next.frame).set("camera", lens.pinhole().name));
    if (job_.preview.empty()) return;
    sheet_.begin_row("paint next");
    sheet_.add(next.frame, lens.pinhole(), lens.apply_to_colour(next.view), lens.apply(next.mask),
               containers_->depths(lens.pinhole(), next.frame), manifest_.interaction_radius);
  }

  std::string provenance() const {
    Json warnings = Json::list();
    for (const std::string& warning : warnings_) warnings.push(warning);
    return Json::object()
        .set("version", version())
        .set("input", manifest_.path.filename().string())
        .set("capture", manifest_.document)
        .set("checks", checks_)
        .set("warnings", warnings)
        .dump();
  }

  const IngestJob& job_;
  std::vector<std::string> warnings_;
  Warn warn_ = [this](const std::string& message) {
    if (std::find(warnings_.begin(), warnings_.end(), message) != warnings_.end()) return;
    warnings_.push_back(message);
    job_.warn(message);
  };
  Json checks_ = Json::object();

  Manifest manifest_;
  Footage footage_;
  std::optional<Footage> backdrop_;  // the video behind ready masks
  std::optional<TruthSeries> truth_;
  std::optional<FrameTimes> times_;
  std::map<std::string, EdgeCheck> edge_checks_;  // by camera
  NextExample next_example_;
  ContactSheet sheet_{footage_.expected_count()};

  DatasetHeader header_;
  std::vector<Undistortion> lenses_;
  std::vector<std::optional<Region>> regions_;
  std::optional<ContainerSet> containers_;
};

}  // namespace

Json ingest(const IngestJob& job) { return Ingest(job).run(); }

void save_view(const fs::path& capture, int frame, const std::string& camera,
               const fs::path& picture) {
  const Manifest manifest = Manifest::read(capture);
  std::vector<uchar> bytes;
  cv::imencode(picture.extension().string(), view_to_paint(manifest, frame, camera), bytes);
  check_not_an_input(picture, manifest.files);
  check_not_an_input(picture, Footage(*manifest.video, ignore_warning).files());
  write_file(picture, std::string(bytes.begin(), bytes.end()));
}

}  // namespace meniscus
