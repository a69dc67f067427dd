#pragma once

#include <deque>

#include "meniscus/capture/stream/capture_stream.hpp"
#include "meniscus/store/dataset.hpp"

namespace meniscus::capture {

/// What a dataset keeps of a capture's cameras, but a tracker is never given: colour pictures, and
/// all that the scoring cameras saw. Throws InputError.
class ExtraViews {
 public:
  /// `stream` must outlive it.
  explicit ExtraViews(CaptureStream& stream);

  std::vector<Camera> scoring_pinholes() const;
  /// With their occlusion maps. It may run beside `read` on another thread.
  ScoringCameras scoring_cameras() const;
  std::vector<std::filesystem::path> files() const;

  /// Of the frame that the stream has just given.
  FrameExtras read();
  /// After the last frame, warns of scoring cameras that have more, or saw nothing.
  void report();

 private:
  struct Scorer {
    const ScoringSpec& spec;
    Undistortion lens;
    Footage masks;
    IgnoreMasks ignore;
    std::optional<Footage> video;  // only if its colour is kept
    bool saw_liquid = false;

    Scorer(const ScoringSpec& described, bool keep_colour, const Warn& warn);
  };

  static void add_view(Scorer& scorer, int position, FrameExtras& extras);

  CaptureStream& stream_;
  std::deque<Scorer> scorers_;
};

}  // namespace meniscus::capture
