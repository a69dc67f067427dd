#pragma once

#include "meniscus/calibrate/shots.hpp"
#include "meniscus/calibrate/views.hpp"

namespace meniscus::calibrate {

struct BoardSurvey {
  std::vector<CameraViews> cameras;  ///< Their lenses have only names and sizes.
  std::vector<std::filesystem::path> files;
};

/// Finds the board in all shots, and sets aside those that add nothing. `progress` is given the
/// instants done and expected. Throws InputError if a camera did not see that board.
BoardSurvey survey_board(const ShotSpec& spec, const Board& board, const Warn& warn,
                         const std::function<void(int, int)>& progress);

}  // namespace meniscus::calibrate
