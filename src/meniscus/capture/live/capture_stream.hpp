#pragma once

#include <filesystem>
#include <memory>

#include "meniscus/capture/calibration/warn.hpp"
#include "meniscus/core/scene.hpp"

namespace meniscus {

struct StreamJob {
  std::filesystem::path capture;
  std::vector<std::filesystem::path> sources;  ///< In place of the capture's own, if there are any.
  std::filesystem::path modules;               ///< The folder of those that run networks.
  double patience = 10;                        ///< Seconds that a live source may send nothing.
  bool keep_all = false;  ///< Rather lag behind a live source than drop frames.
  Warn warn;
};

/// A capture's frames as they arrive, ready for a tracker, with no dataset in between. Throws
/// InputError.
class CaptureStream {
 public:
  struct Arrival {
    int index = 0;    ///< Among all frames, dropped ones included.
    double time = 0;  ///< In seconds since the first.
    Frame frame;
  };

  explicit CaptureStream(const StreamJob& job);
  ~CaptureStream();

  const Scene& scene() const;
  /// All that it reads.
  std::vector<std::filesystem::path> files() const;

  /// Nothing at the end.
  std::optional<Arrival> next();
  /// Warns of what the frames so far have shown.
  void report();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace meniscus
