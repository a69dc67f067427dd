#pragma once

#include <set>

#include "meniscus/capture/footage/masks/mask_survey.hpp"

namespace meniscus::capture {

/// Tells the liquid in one sequence of ready masks, by one rule for all its frames.
class MaskReader {
 public:
  /// `name` is the sequence's, for messages. Throws InputError if compression has ruined it.
  MaskReader(MaskSurvey survey, MaskOptions options, std::string name, Warn warn);

  /// 255 for liquid and 0 elsewhere.
  cv::Mat read(const StoredImage& image);
  /// After the last frame, warns of all that the capture should settle.
  void report() const;

 private:
  cv::Mat by_choice(const MaskPicture& picture);
  cv::Mat by_threshold(const MaskPicture& picture);
  cv::Mat off_background(const MaskPicture& picture);
  void note_labels(const MaskPicture& picture, Label background);
  std::string label_list() const;

  struct Seen {
    std::string name;
    double area = 0;
  };

  MaskSurvey survey_;
  MaskOptions options_;
  std::string name_;
  Warn warn_;
  std::map<Label, Seen> labels_;  // all but the background
  std::set<Label> chosen_and_met_;
  std::optional<MaskSurvey::Scale> doubt_;
  bool met_bright_shades_ = false;
};

}  // namespace meniscus::capture
