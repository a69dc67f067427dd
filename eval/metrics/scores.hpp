#pragma once

// The metrics of docs/metrics.md: first for each frame, then over a run.

#include <functional>
#include <string>
#include <vector>

#include "eval/metrics/statistics.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/store/run.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus {

struct FrameScores {
  int frame = 0;
  int particles = 0;
  double wet_voxels = 0;
  Score true_voxels, iou3d, iou3d_coarse;
  std::vector<Score> iou2d;  ///< One a camera.
  Moments constraint, compression, penetration;
  Score true_volume_ml;
  Score volume_ml, flow_ml_per_s, seconds;  ///< As the run recorded them.
};

/// `threads` of 0 uses all cores; the scores do not depend on it. `progress` is given the number
/// of frames done. Throws InputError if the run does not fit the dataset.
std::vector<FrameScores> score_frames(const DatasetReader& dataset, const RunReader& run,
                                      const std::vector<int>& positions, int threads = 0,
                                      const std::function<void(int)>& progress = {});

/// The places in `run` of those of its frames that lie in [begin, end), in the order of time.
std::vector<int> positions_within(const RunReader& run, int begin, int end);

struct Metric {
  const char* key;
  const char* meaning;
  Score value;
};

/// Every metric of a run, in the order that they are printed.
std::vector<Metric> summarize(const std::vector<FrameScores>& frames);
/// One frame's row of the CSV file. Its `meaning`s are empty.
std::vector<Metric> frame_columns(const FrameScores& frame, const Scene& scene);
std::string frames_csv(const std::vector<FrameScores>& frames, const Scene& scene);

inline Json to_json(Score score) { return score ? Json(*score) : Json(); }

}  // namespace meniscus
