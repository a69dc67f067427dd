#pragma once

#include <filesystem>

#include "meniscus/capture/calibration/warn.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus {

struct IngestJob {
  std::filesystem::path capture;
  std::filesystem::path dataset;
  std::filesystem::path preview;  ///< The contact sheet; none if empty.
  std::filesystem::path modules;  ///< The folder of those that run networks.
  Warn warn;
  std::function<void(const std::string& stage, int done, int expected)> progress;
};

/// Turns a capture into a dataset, and returns what its checks measured. Throws InputError, and
/// then leaves no output.
Json ingest(const IngestJob& job);

/// Saves one camera's view of a frame, to paint an example over. `camera` is empty for the first.
/// Throws InputError.
void save_view(const std::filesystem::path& capture, int frame, const std::string& camera,
               const std::filesystem::path& picture);

}  // namespace meniscus
