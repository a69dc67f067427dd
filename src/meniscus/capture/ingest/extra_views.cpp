#include "meniscus/capture/ingest/extra_views.hpp"

#include <fmt/core.h>

#include <opencv2/core.hpp>
#include <opencv2/imgcodecs.hpp>

#include "meniscus/capture/placement/rig.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus::capture {
namespace {

constexpr int kJpegQuality = 90;  // its errors are about as large as a sensor's noise

Jpeg encoded(const Undistortion& lens, const cv::Mat& bgr) {
  Jpeg bytes;
  cv::imencode(".jpg", lens.apply_to_colour(bgr), bytes,
               {cv::IMWRITE_JPEG_QUALITY, kJpegQuality, cv::IMWRITE_JPEG_OPTIMIZE, 1});
  return bytes;
}

[[noreturn]] void refuse_short(const ScoringSpec& spec, const char* things, std::int64_t count,
                               int position) {
  throw InputError(
      fmt::format("scoring camera '{}' has {} {}, which leaves none for frame {}; give one for "
                  "each frame of the first camera",
                  spec.camera.name, count, things, position));
}

const cv::Mat& view_at(Footage& footage, int position, const ScoringSpec& spec,
                       const char* things) {
  while (footage.index() < position) {
    if (!footage.advance()) refuse_short(spec, things, footage.index() + 1, position);
  }
  return footage.views()[0];
}

}  // namespace

ExtraViews::Scorer::Scorer(const ScoringSpec& described, bool keep_colour, const Warn& warn)
    : spec(described),
      lens(spec.camera, {}),
      masks(spec.masks, warn),
      ignore(spec.ignore, {spec.camera}, warn) {
  check_views(masks, {spec.camera});
  if (keep_colour && spec.video) check_views(video.emplace(*spec.video, warn), {spec.camera});
}

ExtraViews::ExtraViews(CaptureStream& stream) : stream_(stream) {
  const Manifest& manifest = stream.manifest();
  const Warn warn = [&stream](const std::string& message) { stream.warn(message); };
  for (const ScoringSpec& spec : manifest.scoring_cameras) {
    for (const Undistortion& lens : stream.lenses()) {
      if (lens.pinhole().name != spec.camera.name) continue;
      throw InputError(
          fmt::format("{}: '{}' names both a camera and a scoring camera; a method must not see "
                      "what it is scored on",
                      manifest.path.string(), spec.camera.name));
    }
    const Scorer& scorer = scorers_.emplace_back(spec, manifest.keep_colour, warn);
    if (scorer.masks.first_number() == stream.footage().first_number()) continue;
    warn(fmt::format(
        "the masks of scoring camera '{}' start at number {}, but the first camera's frames at {}; "
        "they are paired from there. Set \"offset\" if that is wrong",
        spec.camera.name, scorer.masks.first_number(), stream.footage().first_number()));
  }
}

std::vector<Camera> ExtraViews::scoring_pinholes() const {
  std::vector<Camera> cameras;
  cameras.reserve(scorers_.size());
  for (const Scorer& scorer : scorers_) cameras.push_back(scorer.lens.pinhole());
  return cameras;
}

ScoringCameras ExtraViews::scoring_cameras() const {
  ScoringCameras scoring{.cameras = scoring_pinholes()};
  for (const Scorer& scorer : scorers_) {
    scoring.occlusion.push_back(stream_.containers().occlusion(scorer.lens.pinhole()));
    scorer.lens.blank_unseen(scoring.occlusion.back());
  }
  return scoring;
}

std::vector<std::filesystem::path> ExtraViews::files() const {
  std::vector<std::filesystem::path> files;
  for (const Scorer& scorer : scorers_) {
    std::ranges::copy(scorer.masks.files(), std::back_inserter(files));
    std::ranges::copy(scorer.ignore.files(), std::back_inserter(files));
    if (scorer.video) std::ranges::copy(scorer.video->files(), std::back_inserter(files));
  }
  return files;
}

FrameExtras ExtraViews::read() {
  FrameExtras extras;
  if (stream_.manifest().keep_colour) {
    const Footage* video = stream_.video();
    if (!video) {
      throw InputError(stream_.manifest().path.string() +
                       ": the video ends before the masks do, and 'keep_colour' needs it all");
    }
    for (std::size_t i = 0; i < stream_.lenses().size(); ++i) {
      extras.colour.push_back(encoded(stream_.lenses()[i], video->views()[i]));
    }
  }
  for (Scorer& scorer : scorers_) add_view(scorer, stream_.footage().sources().position(), extras);
  return extras;
}

void ExtraViews::add_view(Scorer& scorer, int position, FrameExtras& extras) {
  const ScoringSpec& spec = scorer.spec;
  const cv::Mat& mask = view_at(scorer.masks, position, spec, "masks");
  scorer.saw_liquid = scorer.saw_liquid || cv::countNonZero(mask) > 0;
  extras.scoring.masks.push_back(scorer.lens.apply(mask));
  const std::vector<cv::Mat> hidden = scorer.ignore.at(position);
  extras.scoring.ignore.push_back(hidden.empty() ? Mask() : scorer.lens.apply(hidden[0]));
  if (!spec.path.empty() && position >= std::ssize(spec.path)) {
    refuse_short(spec, "poses", std::ssize(spec.path), position);
  }
  extras.scoring.camera_poses.push_back(spec.path.empty() ? spec.camera.cam_from_world.inverse()
                                                          : spec.path[position]);
  extras.scoring_colour.push_back(
      scorer.video ? encoded(scorer.lens, view_at(*scorer.video, position, spec, "pictures"))
                   : Jpeg());
}

void ExtraViews::report() {
  for (Scorer& scorer : scorers_) {
    const std::string& name = scorer.spec.camera.name;
    if (!scorer.saw_liquid) stream_.warn("scoring camera '" + name + "' never sees liquid");
    if (!scorer.masks.advance()) continue;
    stream_.warn("scoring camera '" + name +
                 "' has more masks than there are frames, and the last are not used. If it starts "
                 "earlier, give it an \"offset\"");
  }
}

}  // namespace meniscus::capture
