#pragma once

#include "meniscus/capture/footage/frame_source.hpp"
#include "meniscus/capture/footage/masks/colour_map.hpp"
#include "meniscus/capture/footage/masks/mask_picture.hpp"

namespace meniscus::capture {

/// What a sequence of masks is like. One frame cannot tell: the noise of an empty probability map
/// looks like labels.
struct MaskSurvey {
  /// For the frames of one bit depth.
  struct Scale {
    double full = 255;  ///< The value that means certainty.
    double threshold = 0;
    double peak = 0;
    bool doubtful = false;  ///< It is so dim that it could be a label or a low probability.
  };

  bool shades = false;  ///< Most frames have shades, so none has labels.
  bool bright = false;  ///< Some frame is not faint.
  bool exact = true, lossy = false;
  bool has_black = false;
  Label background;             ///< Among labels.
  std::map<int, Scale> scales;  ///< By OpenCV's depth.
  std::optional<ColourMap> colour_map;
  std::vector<Label> plateaus;  ///< Of shades: the levels with large even patches, less the ground.
};

/// Reads frames from all through `frames`, which is at its start.
MaskSurvey survey_masks(FrameSource& frames);
/// From the first frame, which is all that a pipe lets us see.
MaskSurvey survey_live_masks(const StoredImage& first);
/// Of one frame, for a kind of which the survey met none.
MaskSurvey::Scale scale_of(const MaskPicture& picture);

}  // namespace meniscus::capture
