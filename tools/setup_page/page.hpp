#pragma once

// The offline page on which a capture is made by clicking. Its scripts lie beside this file.

#include <filesystem>
#include <string>

#include "meniscus/core/frame_range.hpp"
#include "meniscus/core/warn.hpp"

namespace meniscus::setup_page {

struct Request {
  std::filesystem::path video, page;
  std::filesystem::path calibration;  ///< Empty if the page is to fit the focal length.
  FrameRange frames;
  int count = 8;  ///< Of pictures, spread over `frames`.
};

/// Returns how many pictures the page has. Throws InputError.
int write_page(const Request& request, const Warn& warn);

}  // namespace meniscus::setup_page
