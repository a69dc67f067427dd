#pragma once

#include <functional>
#include <future>
#include <optional>
#include <vector>

#include "meniscus/capture/container_set.hpp"
#include "meniscus/capture/truth.hpp"
#include "meniscus/capture/undistortion.hpp"

namespace meniscus {

/// Gives `scene`, which has its cameras, the containers and what they hide. `capture` is for
/// messages. Throws InputError if the scene is then not valid.
void add_containers(Scene& scene, const ContainerSet& containers,
                    const std::vector<Undistortion>& lenses, const std::filesystem::path& capture,
                    const Warn& warn);

/// The second half of `ingest`: makes the SDFs and occlusion maps, adds poses and truth to each
/// frame, and writes the dataset. It works on another thread, a batch of frames behind its caller,
/// who decodes the footage meanwhile. Its errors, warnings and progress reach the caller's thread
/// at the ends of batches, so their order never depends on timing.
class DatasetBuilder {
 public:
  /// All of these must outlive the builder.
  struct Sources {
    const std::filesystem::path& capture;  ///< For messages.
    const std::vector<Undistortion>& lenses;
    const ContainerSet& containers;
    const std::optional<TruthSeries>& truth;
  };

  /// `header` has all but the containers and the occlusion. `progress` is told of each frame that
  /// is written, by their count.
  DatasetBuilder(std::filesystem::path path, DatasetHeader header, const Sources& sources,
                 Warn warn, std::function<void(int)> progress);

  /// `frame` has its masks, and may have a time. `truth_index` is its place among the truth's
  /// files.
  void add(const Frame& frame, int truth_index);
  /// Returns once all frames are written.
  void flush();
  /// Follows `flush`.
  void finish(const std::string& provenance);

 private:
  using Warnings = std::vector<std::string>;

  /// A frame that waits to be written, with a bit a pixel.
  struct Queued {
    std::vector<std::vector<std::uint8_t>> masks;  // an empty one was dropped
    std::optional<double> time;
    int truth_index = 0;
  };

  Frame unpack(const Queued& queued, int index) const;
  Warnings complete_scene();
  Warnings write(const std::vector<Queued>& frames, int first);
  void hand_over();
  void wait();

  std::filesystem::path path_;
  DatasetHeader header_;
  Sources sources_;
  Warn warn_;
  std::function<void(int)> progress_;
  std::optional<DatasetWriter> writer_;
  bool warned_of_holes_ = false;

  std::size_t batch_size_;
  std::vector<Queued> batch_;
  int handed_over_ = 0, reported_ = 0;  // counts of frames
  std::future<Warnings> work_;          // last, so that it ends before what it uses goes
};

}  // namespace meniscus
