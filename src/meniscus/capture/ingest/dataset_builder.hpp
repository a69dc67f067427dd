#pragma once

#include <functional>
#include <future>
#include <optional>
#include <vector>

#include "meniscus/capture/ingest/extra_views.hpp"
#include "meniscus/capture/ingest/truth.hpp"
#include "meniscus/capture/stream/capture_stream.hpp"

namespace meniscus::capture {

/// The second half of `ingest`: makes the SDFs and occlusion maps, adds the truth to each
/// frame, and writes the dataset. It works on another thread, a batch of frames behind its caller,
/// who decodes the footage meanwhile. Its errors, warnings and progress reach the caller's thread
/// at the ends of batches, so their order never depends on timing.
class DatasetBuilder {
 public:
  /// `stream`, `extra` and `truth` must outlive the builder. `progress` is told of each frame that
  /// is written, by their count.
  DatasetBuilder(std::filesystem::path path, CaptureStream& stream, const ExtraViews& extra,
                 const std::optional<TruthSeries>& truth, std::function<void(int)> progress);

  /// `truth_index` is the frame's place among the truth's files.
  void add(Frame frame, FrameExtras extras, int truth_index);
  /// Starts to write the frames that wait.
  void hand_over();
  /// Returns once all that were handed over are written.
  void wait();
  /// Follows `wait`.
  void finish(const std::string& provenance);

 private:
  using Warnings = std::vector<std::string>;

  /// A frame with a bit a pixel.
  struct Packed {
    std::vector<std::vector<std::uint8_t>> masks, ignore;  // an empty mask has no bytes
    Frame rest;

    explicit Packed(Frame frame);
    Frame unpack(const std::vector<Camera>& cameras) const;
  };

  /// What waits to be written.
  struct Queued {
    Packed given, scoring;
    std::vector<Jpeg> colour, scoring_colour;
    int truth_index = 0;
  };

  Warnings make_header();
  Warnings write(const std::vector<Queued>& frames, int first);

  std::filesystem::path path_;
  DatasetHeader header_;
  ScoringCameras scoring_;
  std::optional<TrueContents> contents_;
  CaptureStream& stream_;
  const ExtraViews& extra_;
  const std::optional<TruthSeries>& truth_;
  std::function<void(int)> progress_;
  std::optional<DatasetWriter> writer_;
  bool warned_of_holes_ = false;

  std::size_t batch_size_;
  std::vector<Queued> batch_;
  int handed_over_ = 0, reported_ = 0;  // counts of frames
  std::future<Warnings> work_;          // last, so that it ends before what it uses goes
};

}  // namespace meniscus::capture
