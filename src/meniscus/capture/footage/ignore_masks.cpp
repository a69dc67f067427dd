#include "meniscus/capture/footage/ignore_masks.hpp"

#include <fmt/core.h>

#include "meniscus/core/error.hpp"

namespace meniscus::capture {

IgnoreMasks::Source::Source(const IgnoreSpec& spec, const Warn& warn)
    : footage(spec.footage, warn),
      first_camera(spec.camera.value_or(0)),
      name(spec.footage.paths[0].string()),
      is_one_picture(footage.expected_count() == 1 && std::filesystem::is_regular_file(name)) {}

IgnoreMasks::IgnoreMasks(const std::vector<IgnoreSpec>& specs,
                         const std::vector<LensCamera>& cameras, const Warn& warn)
    : cameras_(cameras.size()) {
  for (const IgnoreSpec& spec : specs) {
    const Source& source = sources_.emplace_back(spec, warn);
    const std::vector<cv::Mat>& views = source.footage.views();
    const std::size_t wanted = spec.camera ? 1 : cameras.size();
    if (views.size() != wanted) {
      throw InputError(fmt::format(
          "\"ignore\" ({}) has {} view(s) for {} camera(s); give it in each camera that needs it",
          source.name, views.size(), wanted));
    }
    for (std::size_t i = 0; i < wanted; ++i) {
      const LensCamera& camera = cameras[source.first_camera + i];
      const ImageSize size{views[i].cols, views[i].rows};
      if (size == camera.size()) continue;
      throw InputError(fmt::format("{} is {}, but \"ignore\" must have the size of camera '{}', {}",
                                   source.footage.source_of(static_cast<int>(i)), size.text(),
                                   camera.name, camera.size().text()));
    }
  }
}

std::vector<cv::Mat> IgnoreMasks::at(int frame) {
  std::vector<cv::Mat> views(sources_.empty() ? 0 : cameras_);
  for (Source& source : sources_) {
    while (!source.is_one_picture && source.footage.index() < frame) {
      if (source.footage.advance()) continue;
      throw InputError(fmt::format(
          "\"ignore\" ({}) has {} masks, which leaves none for frame {}; give one for each frame, "
          "black where nothing is hidden",
          source.name, source.footage.index() + 1, frame));
    }
    std::ranges::copy(source.footage.views(), &views[source.first_camera]);
  }
  return views;
}

void IgnoreMasks::report(int frames, const Warn& warn) {
  for (Source& source : sources_) {
    if (!source.footage.advance()) continue;
    warn(
        fmt::format("\"ignore\" ({}) has more masks than the {} frames, and the last are not used. "
                    "If it starts "
                    "earlier, give it an \"offset\"",
                    source.name, frames));
  }
}

std::vector<std::filesystem::path> IgnoreMasks::files() const {
  std::vector<std::filesystem::path> files;
  for (const Source& source : sources_) {
    std::ranges::copy(source.footage.files(), std::back_inserter(files));
  }
  return files;
}

}  // namespace meniscus::capture
