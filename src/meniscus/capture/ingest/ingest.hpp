#pragma once

#include "meniscus/capture/stream/capture_stream.hpp"

namespace meniscus::capture {

struct IngestJob {
  StreamJob stream;
  std::filesystem::path dataset;
  std::filesystem::path preview;  ///< The contact sheet; none if empty.
};

/// Turns a capture into a dataset, and returns what its checks measured. Throws InputError, and
/// then leaves no output.
Json ingest(const IngestJob& job);

/// Saves one camera's view of a frame, to paint an example over. `camera` is empty for the first.
/// Throws InputError.
void save_view(const std::filesystem::path& capture, int frame, const std::string& camera,
               const std::filesystem::path& picture);

}  // namespace meniscus::capture
