#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>

#include "meniscus/capture/description/manifest.hpp"
#include "meniscus/capture/footage/paired_sources.hpp"
#include "meniscus/core/warn.hpp"

namespace meniscus::capture {

class MaskReader;

/// The views of all cameras, one instant after another. Videos are decoded in order, since seeking
/// lands on other frames in many codecs. Throws InputError.
class Footage {
 public:
  /// Starts at the first frame.
  Footage(const FootageSpec& spec, Warn warn);
  ~Footage();

  /// One a camera: BGR, or 0 and 255 for masks. Valid until `advance`. A frame whose views nobody
  /// asks for is not converted.
  const std::vector<cv::Mat>& views() const;
  int index() const { return sources_.index(); }
  /// False at the end.
  bool advance();
  bool has_ended() const { return sources_.has_ended(); }

  const PairedSources& sources() const { return sources_; }
  /// What the files say; a video's may be a little off.
  int expected_count() const;
  /// The usual rate, if the files state one.
  std::optional<double> fps() const;
  /// The number in the first image's name, or the frames skipped in a video.
  long long first_number() const;
  /// For pipes and cameras to go on, since they began.
  double seconds_waited() const;
  /// The file that a view came from, for messages.
  std::string source_of(int view) const;
  std::vector<std::filesystem::path> files() const;

 private:
  cv::Mat picture_of(std::size_t source) const;
  void add_views(const cv::Mat& picture, const std::string& name) const;

  FootageSpec spec_;
  Warn warn_;
  PairedSources sources_;
  std::vector<std::unique_ptr<MaskReader>> mask_readers_;  // one a source, or none
  mutable std::vector<cv::Size> sizes_;                    // of each source's first picture
  mutable std::vector<cv::Mat> views_;                     // empty until asked for
};

}  // namespace meniscus::capture
