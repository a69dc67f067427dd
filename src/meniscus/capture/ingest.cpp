#include "meniscus/capture/ingest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <opencv2/core.hpp>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/capture/contact_sheet.hpp"
#include "meniscus/capture/container.hpp"
#include "meniscus/capture/marker_survey.hpp"
#include "meniscus/capture/mask_checks.hpp"
#include "meniscus/capture/rig.hpp"
#include "meniscus/capture/segmenter.hpp"
#include "meniscus/capture/truth.hpp"
#include "meniscus/capture/undistortion.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/geometry/ray_caster.hpp"
#include "meniscus/geometry/sdf.hpp"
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
    Segmenter segmenter(manifest_.segmentation, job_.segmenter_module);

    describe_sequence();
    place_cameras();
    if (manifest_.container) build_container(*manifest_.container);
    header_.scene.occlusion = occlusion(pose_at(0));
    naming(manifest_.path, [&] { check_scene(header_.scene); });

    header_.provenance = provenance();
    DatasetWriter writer(job_.dataset, header_);
    write_frames(segmenter, writer);
    if (preview) preview->write_at(0, sheet_.encode(job_.preview.extension().string()));
    writer.finish(provenance());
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
    for (int i = 0; truth_ && i < truth_->files().count(); ++i) add({truth_->files()[i]});
    check_not_an_input(job_.dataset, inputs);
    if (!job_.preview.empty()) check_not_an_input(job_.preview, inputs);
  }

  void describe_sequence() {
    const std::optional<double> filmed = (backdrop_ ? *backdrop_ : footage_).fps();
    if (!manifest_.fps && !filmed) manifest_.document.refuse("lacks the key 'fps'; add it");
    if (manifest_.fps && filmed && std::abs(*filmed / *manifest_.fps - 1) > 0.01) {
      warn_(fmt::format("the video says {:.4g} fps, but the capture's {:g} is used", *filmed,
                        *manifest_.fps));
    }
    if (norm(manifest_.gravity) > 30) {
      warn_(
          fmt::format("gravity is {:.4g}; check that its units are m/s²", norm(manifest_.gravity)));
    }
    header_.name = manifest_.name;
    header_.scene = {.fps = manifest_.fps ? *manifest_.fps : *filmed,
                     .gravity = manifest_.gravity,
                     .interaction_radius = manifest_.interaction_radius,
                     .depth_hint = manifest_.depth_hint};
    Json annotations = Json::object();
    for (const char* key : {"description", "simulated", "events"}) {
      if (const Json* value = manifest_.document.find(key)) annotations.set(key, *value);
    }
    header_.annotations = annotations.dump();
  }

  void place_cameras() {
    std::vector<LensCamera> cameras = load_cameras(manifest_, footage_, warn_);
    if (backdrop_) check_views(*backdrop_, cameras);
    if (manifest_.container) poses_ = manifest_.container->poses;
    if (manifest_.has_marker()) {
      Footage video(*manifest_.video, warn_);
      const auto progress = [&](int done) {
        job_.progress("markers", done, video.expected_count());
      };
      std::vector<Pose> tracked = naming(manifest_.path, [&] {
        return survey_markers(manifest_, video, cameras, checks_, warn_, progress);
      });
      if (!tracked.empty()) poses_ = std::move(tracked);
    }
    for (std::size_t i = 0; i < cameras.size(); ++i) {
      regions_.push_back(region_of(manifest_, cameras, i));
      header_.scene.cameras.push_back(lenses_.emplace_back(cameras[i], regions_[i]).pinhole());
    }
  }

  void build_container(const ContainerSpec& spec) {
    const double h = manifest_.interaction_radius;
    const Pose pose = pose_at(0);
    const Vec3d up = pose.rotate_back(normalized(-manifest_.gravity));
    header_.container_mesh = load_solid(spec, h, up, warn_);
    header_.scene.container = {mesh_to_sdf(header_.container_mesh, spec.sdf_resolution, h), pose,
                               spec.opaque};
    caster_.emplace(header_.container_mesh);

    bool seen = false;
    for (const Camera& camera : header_.scene.cameras) {
      const std::vector<float> depth = caster_->depth(camera, pose).pixels;
      seen = seen || std::any_of(depth.begin(), depth.end(), [](float z) { return z < INFINITY; });
      const Vec3d eye = (camera.cam_from_world * pose).inverse().translation;
      if (distance_at(header_.scene.container->sdf, eye) < 0) {
        warn_("camera '" + camera.name + "' is inside the container's solid; check both poses");
      }
    }
    if (!seen) warn_("no camera sees the container in the first frame; check its pose and units");
  }

  Pose pose_at(int frame) const {
    if (poses_.empty()) {
      return manifest_.container ? manifest_.container->world_from_container : Pose{};
    }
    if (frame < std::ssize(poses_)) return poses_[frame];
    throw InputError(
        fmt::format("{}: the container has {} poses, which leaves none for frame {}; "
                    "give one for each frame",
                    manifest_.path.string(), poses_.size(), frame));
  }

  std::vector<DepthMap> occlusion(const Pose& world_from_container) const {
    std::vector<DepthMap> maps;
    for (const Undistortion& lens : lenses_) {
      const Camera& camera = lens.pinhole();
      maps.push_back(caster_ && manifest_.container->opaque
                         ? caster_->depth(camera, world_from_container)
                         : DepthMap(camera.width, camera.height, INFINITY));
      lens.blank_unseen(maps.back());
    }
    return maps;
  }

  void write_frames(Segmenter& segmenter, DatasetWriter& writer) {
    MaskChecks mask_checks(header_.scene.cameras);
    Frame frame;
    do {
      const int index = footage_.index();
      const Pose pose = pose_at(index);
      frame.masks = find_liquid(segmenter);
      if (!poses_.empty() && frame.world_from_container != pose) {
        frame.world_from_container = pose;
        frame.occlusion = occlusion(pose);
      }
      std::optional<TruthFrame> truth;
      if (truth_) truth = truth_->read(index, header_.scene, pose);
      writer.append(frame, truth);
      mask_checks.add(frame.masks);
      if (!job_.preview.empty() && sheet_.wants(index)) add_to_sheet(frame, pose);
      job_.progress("ingest", index + 1, footage_.expected_count());
    } while (footage_.advance());

    const int frames = footage_.index() + 1;
    if (std::ssize(poses_) > frames) {
      warn_(fmt::format("the container has {} poses for {} frames; the last are not used",
                        poses_.size(), frames));
    }
    mask_checks.report(checks_.set("frames", frames), warn_);
  }

  std::vector<Mask> find_liquid(Segmenter& segmenter) {
    std::vector<Mask> masks;
    for (std::size_t i = 0; i < lenses_.size(); ++i) {
      const cv::Mat mask = segmenter.segment(footage_.views()[i], regions_[i]);
      if (lenses_[i].count_lost(mask) > 0) {
        warn_("camera '" + lenses_[i].pinhole().name +
              "' sees liquid too far off its axis to undistort; that part is left out");
      }
      masks.push_back(lenses_[i].apply(mask));
    }
    return masks;
  }

  void add_to_sheet(const Frame& frame, const Pose& world_from_container) {
    const int index = footage_.index();
    while (backdrop_ && backdrop_->index() < index) {
      if (!backdrop_->advance()) backdrop_.reset();
    }
    for (std::size_t i = 0; i < lenses_.size(); ++i) {
      const Camera& camera = lenses_[i].pinhole();
      cv::Mat view = (backdrop_ ? *backdrop_ : footage_).views()[i];
      if (view.channels() == 1) view = cv::Mat(view.size(), CV_8UC3, cv::Scalar::all(64));
      sheet_.add(index, camera, lenses_[i].apply_to_colour(view), frame.masks[i],
                 caster_ ? caster_->depth(camera, world_from_container) : DepthMap(),
                 manifest_.interaction_radius);
    }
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
  ContactSheet sheet_{footage_.expected_count()};

  DatasetHeader header_;
  std::vector<Undistortion> lenses_;
  std::vector<std::optional<Region>> regions_;
  std::optional<RayCaster> caster_;
  std::vector<Pose> poses_;  // one a frame if the container moves
};

}  // namespace

Json ingest(const IngestJob& job) { return Ingest(job).run(); }

}  // namespace meniscus
