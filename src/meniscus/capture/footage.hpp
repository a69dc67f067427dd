#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>

#include "meniscus/capture/calibration/warn.hpp"
#include "meniscus/capture/manifest.hpp"

namespace meniscus {

/// The views of all cameras, one instant after another. Videos are decoded in order, since seeking
/// lands on other frames in many codecs. Throws InputError.
class Footage {
 public:
  /// Starts at the first frame.
  Footage(const FootageSpec& spec, Warn warn);
  ~Footage();

  /// One a camera: BGR, or 0 and 255 for masks. Valid until `advance`.
  const std::vector<cv::Mat>& views() const { return views_; }
  int index() const { return index_; }
  /// False at the end.
  bool advance();

  /// What the files say; a video's may be a little off.
  int expected_count() const;
  std::optional<double> fps() const;
  /// The number in the first image's name, or the frames skipped in a video.
  long long first_number() const;
  /// The file that a view came from, for messages.
  std::string source_of(int view) const;
  std::vector<std::filesystem::path> files() const;

 private:
  class Source;
  void split_into_views();
  void report_unequal_lengths();

  FootageSpec spec_;
  Warn warn_;
  std::vector<std::unique_ptr<Source>> sources_;
  std::vector<cv::Mat> views_;
  int index_ = -1;
};

}  // namespace meniscus
