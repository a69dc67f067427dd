#pragma once

#include "meniscus/capture/footage/frame_source.hpp"

namespace meniscus::capture {

/// A video as a player shows it: upright, in its tagged colours and at its timestamps. With a
/// `patience`, `path` is a pipe or a camera.
std::unique_ptr<FrameSource> open_video(const std::filesystem::path& path, const Warn& warn,
                                        std::optional<Patience> patience = {});

}  // namespace meniscus::capture
