#pragma once

#include <filesystem>

#include "meniscus/capture/calibration/warn.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus {

struct IngestJob {
  std::filesystem::path capture;
  std::filesystem::path dataset;
  std::filesystem::path preview;           ///< The contact sheet; none if empty.
  std::filesystem::path segmenter_module;  ///< Loaded only for a capture with a TorchScript model.
  Warn warn;
  std::function<void(const std::string& stage, int done, int expected)> progress;
};

/// Turns a capture into a dataset, and returns what its checks measured. Throws InputError, and
/// then leaves no output.
Json ingest(const IngestJob& job);

}  // namespace meniscus
