#pragma once

#include <mutex>

#include "meniscus/store/run.hpp"

namespace meniscus::cli {

/// The run of a source that cannot be replayed. It can be finished with the frames that it has at
/// any time, and from any thread.
class LiveRun {
 public:
  LiveRun(const std::filesystem::path& path, const RunHeader& header);
  LiveRun(const LiveRun&) = delete;
  LiveRun& operator=(const LiveRun&) = delete;
  ~LiveRun();

  /// Throws std::runtime_error, and takes no frame, if the disk would then lack the room to finish:
  /// an HDF5 file that fails in mid-write is lost whole.
  void append(const RunFrame& frame);
  /// Only the first call counts. Without a frame, an earlier file at the path stays.
  void finish(const RunEnd& end);

 private:
  bool make_room_for(std::uintmax_t total_bytes) const;

  std::mutex mutex_;
  PendingFile output_;
  RunWriter writer_;
  int descriptor_;            // of the same file
  std::uintmax_t bytes_ = 0;  // that the frames take at most, once all are on the disk
  bool finished_ = false;
};

}  // namespace meniscus::cli
