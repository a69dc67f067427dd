#include "meniscus/capture/footage/frame_source.hpp"

#include <fmt/core.h>

#include <array>
#include <fstream>

#include "meniscus/capture/footage/image_series.hpp"
#include "meniscus/capture/footage/video/video_source.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;

bool has_extension(const fs::path& path, std::string_view spaced_list) {
  return spaced_list.find(" " + lower_case(path.extension().string()) + " ") != std::string::npos;
}

void refuse_known_formats(const fs::path& path) {
  struct Format {
    const char *extensions, *what, *advice;
  };
  constexpr std::array<Format, 5> kFormats{{
      {" .svo .svo2 ", "is in a maker's own format", "export a video or images"},
      {" .bag .db3 .mcap ", "is a ROS bag",
       "`meniscus bag` turns it into a capture; see docs/robots.md"},
      {" .json .xml .geojson ", "holds annotations, such as COCO's, and no pictures",
       "draw each frame's liquid white on black into numbered PNG files, a folder a camera, and "
       "give those as \"masks\". For COCO, pycocotools' annToMask draws them"},
      {" .npy .npz .mat .h5 .pt ", "holds arrays, and no pictures",
       "save each frame as a numbered PNG file, or all as one TIFF stack"},
      {" .heic .heif .dng .cr2 .cr3 .nef .arw ", "is a HEIF or raw photograph",
       "export it as JPEG or PNG"},
  }};
  for (const Format& format : kFormats) {
    if (!has_extension(path, format.extensions)) continue;
    throw InputError(fmt::format("{} {}; {}", path.string(), format.what, format.advice));
  }
}

/// ROS 2 keeps a bag's files in a folder, beside its metadata.yaml.
void refuse_folder_of_a_bag(const fs::path& folder) {
  std::error_code ignored;
  if (!fs::exists(folder / "metadata.yaml", ignored)) return;
  for (const auto& entry : fs::directory_iterator(folder, ignored)) {
    if (has_extension(entry.path(), " .db3 .mcap ")) refuse_known_formats(entry.path());
  }
}

bool is_animated_png(const fs::path& path) {
  std::string head(4096, '\0');
  std::ifstream(path, std::ios::binary).read(head.data(), std::ssize(head));
  return head.starts_with("\x89PNG") && head.find("acTL") < head.find("IDAT");
}

/// Files that a camera began one after another.
class Chapters final : public FrameSource {
 public:
  Chapters(std::vector<fs::path> paths, Warn warn)
      : paths_(std::move(paths)), warn_(std::move(warn)) {
    for (const fs::path& path : paths_) {
      const std::unique_ptr<FrameSource> chapter = open_source({path}, ignore_warning);
      stated_count_ += chapter->stated_count();
      for (const fs::path& file : chapter->files()) files_.push_back(file);
    }
    current_ = open_source({paths_[0]}, warn_);
  }

  bool next() override {
    if (current_->next()) {
      if (!clock_) clock_ = current_->clock();
      clock_->steady = false;
      return true;
    }
    return clock_ && chapter_ + 1 < paths_.size() && begin_next_chapter();
  }

  double time() const override { return chapter_start_ + current_->time() * unit_; }
  int position() const override { return frames_before_ + current_->position(); }
  cv::Mat colour() override { return current_->colour(); }
  StoredImage stored() override { return current_->stored(); }
  std::string name() const override { return current_->name(); }
  const SourceClock& clock() const override { return *clock_; }
  double pixel_aspect() const override { return current_->pixel_aspect(); }
  int stated_count() const override { return stated_count_; }
  std::vector<fs::path> files() const override { return files_; }

 private:
  bool begin_next_chapter() {
    const double last = time(), period = current_->clock().period * unit_;
    frames_before_ = position() + 1;
    current_ = open_source({paths_[++chapter_]}, warn_);
    if (!current_->next())
      throw InputError(paths_[chapter_].string() + " has no frames; remove it");
    const SourceClock& own = current_->clock();
    unit_ = own.in_seconds && clock_->in_seconds ? 1 : clock_->period / own.period;
    // Some cameras start the clock anew in each file, and others let it run on.
    const auto since_first = static_cast<double>(own.start - clock_->start);
    const bool runs_on = !own.shared_name.empty() && own.shared_name == clock_->shared_name &&
                         since_first > last + period / 2;
    chapter_start_ = runs_on ? since_first : last + period;
    return true;
  }

  std::vector<fs::path> paths_, files_;
  Warn warn_;
  int stated_count_ = 0;
  std::optional<SourceClock> clock_;  // the first chapter's
  std::size_t chapter_ = 0;
  std::unique_ptr<FrameSource> current_;
  double chapter_start_ = 0, unit_ = 1;
  int frames_before_ = 0;
};

}  // namespace

std::unique_ptr<FrameSource> open_source(const std::vector<fs::path>& chapters, const Warn& warn,
                                         std::optional<Patience> patience) {
  if (chapters.size() > 1) return std::make_unique<Chapters>(chapters, warn);
  const fs::path& path = chapters.at(0);
  if (is_live(path)) {
    if (patience) return open_video(path, warn, patience);
    throw InputError(path.string() +
                     " is a pipe or a device, which can be read only once. Record it to a file, or "
                     "use `meniscus track`; there, give each example an \"image\"");
  }
  if (NumberedFiles::is_pattern(path)) {
    refuse_folder_of_a_bag(path);
    NumberedFiles series(path, NumberedFiles::Numbers::any);
    refuse_known_formats(series[0]);
    if (!has_extension(series[0], " .mp4 .mov .mkv .avi .webm .mts .ts .m4v .h264 ")) {
      return open_image_series(path, std::move(series), warn);
    }
    const NumberedFiles videos(path);
    std::vector<fs::path> paths(videos.count());
    for (int i = 0; i < videos.count(); ++i) paths[i] = videos[i];
    return open_source(paths, warn);
  }
  if (std::error_code ignored; !fs::is_regular_file(path, ignored)) {
    throw InputError(path.string() + " does not exist; check the path");
  }
  refuse_known_formats(path);
  if (!has_image_extension(path) || is_animated_png(path)) return open_video(path, warn);
  if (page_count(path) > 1) return open_image_stack(path);
  return open_image_series(path, NumberedFiles(path), warn);
}

}  // namespace meniscus::capture
