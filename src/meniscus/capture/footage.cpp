#include "meniscus/capture/footage.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <opencv2/videoio.hpp>

#include "meniscus/capture/image_file.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/text/numbered_files.hpp"

namespace meniscus {

namespace fs = std::filesystem;

/// One video, or one series of images.
class Footage::Source {
 public:
  Source(fs::path location, bool masks) : path(std::move(location)), masks_(masks) {
    if (NumberedFiles::is_pattern(path) || has_image_extension(path)) {
      images.emplace(path);
      stated_count = images->count();
    } else {
      open_video();
    }
  }

  /// Moves on by one frame without converting it.
  bool skip() {
    if (images ? passed >= stated_count : !video.grab()) return false;
    ++passed;
    return true;
  }

  bool read() {
    if (!skip()) return false;
    const cv::Size before = frame.size();
    if (images) {
      frame = masks_ ? read_mask_image(file()) : read_colour_image(file());
    } else {
      if (!video.retrieve(frame)) throw InputError(file().string() + " is damaged; convert it");
      if (masks_) frame = binary_mask(frame, true);
    }
    if (!before.empty() && frame.size() != before) {
      throw InputError(
          fmt::format("{} is {}x{}, but the frames before it are {}x{}; save all at "
                      "one size",
                      file().string(), frame.cols, frame.rows, before.width, before.height));
    }
    return true;
  }

  fs::path file() const { return images ? (*images)[std::max(passed - 1, 0)] : path; }

  fs::path path;
  std::optional<NumberedFiles> images;
  cv::VideoCapture video;
  cv::Mat frame;
  int stated_count = 0;
  int passed = 0;

 private:
  void open_video() {
    if (std::error_code ignored; !fs::is_regular_file(path, ignored)) {
      throw InputError(path.string() + " does not exist; check the path");
    }
    if (path.extension() == ".svo" || path.extension() == ".svo2" || path.extension() == ".bag") {
      throw InputError(path.string() + " is in a maker's own format; export a video or images");
    }
    // An absolute path is never taken for a URL, and a playlist must not reach the network.
    setenv("OPENCV_FFMPEG_CAPTURE_OPTIONS", "protocol_whitelist;file", 0);
    if (!video.open(fs::absolute(path).string(), cv::CAP_FFMPEG)) {
      throw InputError(path.string() + " is damaged, cut short or no video that FFmpeg reads");
    }
    ImageSize{static_cast<int>(video.get(cv::CAP_PROP_FRAME_WIDTH)),
              static_cast<int>(video.get(cv::CAP_PROP_FRAME_HEIGHT))}
        .check(path.string());
    stated_count = static_cast<int>(
        std::clamp<double>(video.get(cv::CAP_PROP_FRAME_COUNT), 0, limits::kFrames));
  }

  bool masks_;
};

Footage::Footage(const FootageSpec& spec, Warn warn) : spec_(spec), warn_(std::move(warn)) {
  for (std::size_t i = 0; i < spec.paths.size(); ++i) {
    Source& source = *sources_.emplace_back(std::make_unique<Source>(spec.paths[i], spec.masks));
    const Source& first = *sources_.front();
    for (int skipped = 0; skipped < spec.skip[i] && source.skip();) ++skipped;
    const bool offset_given = std::any_of(spec.skip.begin(), spec.skip.end(), std::identity());
    if (!source.images || !first.images || offset_given) continue;
    const auto numbers = [](const Source& series) {
      const long long low = series.images->first_number();
      return fmt::format("{} has {} files ({} to {})", series.path.string(), series.stated_count,
                         series.file().filename().string(), low + series.stated_count - 1);
    };
    const std::string both = numbers(first) + ", but " + numbers(source);
    if (spec.masks && source.stated_count != first.stated_count) {
      const bool fewer = source.stated_count < first.stated_count;
      const NumberedFiles& longer = *(fewer ? first : source).images;
      const NumberedFiles& shorter = *(fewer ? source : first).images;
      const int lone = shorter.first_number() > longer.first_number() ? 0 : shorter.count();
      throw InputError(
          fmt::format("a mask is missing: {}; add the partner of {}", both, longer[lone].string()));
    }
    if (source.images->first_number() != first.images->first_number()) {
      warn_(both + "; they are paired from their first files. Set \"offset\" if that is wrong");
    }
  }
  if (!advance()) {
    throw InputError(spec.paths.front().string() + " has no frames past the offset; check both");
  }
  for (const auto& source : sources_) {
    if (source->images || !fps()) continue;
    const double own = source->video.get(cv::CAP_PROP_FPS);
    if (std::abs(own / *fps() - 1) < 0.005) continue;
    warn_(fmt::format("{} runs at {:.4g} fps and {} at {:.4g}, so their frames drift apart",
                      spec.paths.front().string(), *fps(), source->path.string(), own));
  }
}

Footage::~Footage() = default;

bool Footage::advance() {
  if (!std::all_of(sources_.begin(), sources_.end(), [](auto& source) { return source->read(); })) {
    report_unequal_lengths();
    return false;
  }
  if (++index_ >= limits::kFrames) {
    throw InputError(fmt::format("{} is past the limit of {} frames; split it",
                                 spec_.paths.front().string(), limits::kFrames));
  }
  split_into_views();
  return true;
}

void Footage::split_into_views() {
  views_.clear();
  for (const auto& source : sources_) {
    const cv::Mat& frame = source->frame;
    if (spec_.layout == FootageSpec::Layout::separate) {
      views_.push_back(frame);
      continue;
    }
    const bool beside = spec_.layout == FootageSpec::Layout::side_by_side;
    const int whole = beside ? frame.cols : frame.rows, half = whole / 2;
    if (whole % 2 != 0) {
      throw InputError(fmt::format("{} is {}x{}, which has no two equal halves; check the layout",
                                   source->file().string(), frame.cols, frame.rows));
    }
    views_.push_back(beside ? frame.colRange(0, half) : frame.rowRange(0, half));
    views_.push_back(beside ? frame.colRange(half, whole) : frame.rowRange(half, whole));
  }
  if (spec_.swap) std::reverse(views_.begin(), views_.end());
}

void Footage::report_unequal_lengths() {
  std::string lengths;
  bool unequal = false;
  for (std::size_t i = 0; i < sources_.size(); ++i) {
    Source& source = *sources_[i];
    while (source.passed <= limits::kFrames && source.skip()) continue;
    unequal = unequal || source.passed - spec_.skip[i] > index_ + 1;
    lengths += fmt::format("{} has {} frames, ", source.path.string(), source.passed);
    if (source.passed < source.stated_count - 1) {
      warn_(fmt::format("{} states {} frames, but only {} could be decoded; it may be cut short",
                        source.path.string(), source.stated_count, source.passed));
    }
  }
  if (!unequal || index_ < 0) return;
  warn_(
      fmt::format("the lengths are unequal: {}so {} are used. If the cameras did not start "
                  "together, set \"offset\"",
                  lengths, index_ + 1));
}

int Footage::expected_count() const {
  int count = limits::kFrames;
  for (std::size_t i = 0; i < sources_.size(); ++i) {
    count = std::min(count, std::max(sources_[i]->stated_count - spec_.skip[i], 0));
  }
  return count;
}

std::optional<double> Footage::fps() const {
  const double rate = sources_[0]->images ? 0 : sources_[0]->video.get(cv::CAP_PROP_FPS);
  return rate > 0 && std::isfinite(rate) ? std::optional(rate) : std::nullopt;
}

long long Footage::first_number() const {
  return (sources_[0]->images ? sources_[0]->images->first_number() : 0) + spec_.skip[0];
}

std::string Footage::source_of(int view) const {
  const std::size_t place = spec_.swap ? views_.size() - 1 - view : view;
  const bool halves = spec_.layout != FootageSpec::Layout::separate;
  return (halves ? "a half of " : "") + sources_[halves ? place / 2 : place]->file().string();
}

std::vector<fs::path> Footage::files() const {
  std::vector<fs::path> files;
  for (const auto& source : sources_) {
    if (!source->images) files.push_back(source->path);
    for (int i = 0; source->images && i < source->stated_count; ++i) {
      files.push_back((*source->images)[i]);
    }
  }
  return files;
}

}  // namespace meniscus
