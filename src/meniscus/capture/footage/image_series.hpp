#pragma once

#include "meniscus/capture/footage/frame_source.hpp"
#include "meniscus/text/numbered_files.hpp"

namespace meniscus::capture {

/// A frame a file. The numbers in the names are a counter, with any step, or timestamps.
std::unique_ptr<FrameSource> open_image_series(const std::filesystem::path& pattern,
                                               NumberedFiles files, const Warn& warn);

/// 1 unless `path` is a TIFF with several pages of one size.
int page_count(const std::filesystem::path& path);
/// A frame a page.
std::unique_ptr<FrameSource> open_image_stack(const std::filesystem::path& path);

}  // namespace meniscus::capture
