#pragma once

// The metrics of docs/metrics.md for each frame.

#include <functional>
#include <vector>

#include "eval/metrics/statistics.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/store/run.hpp"

namespace meniscus::metrics {

/// Over truth samples, in m²/s²: Σ|v − v*|² and Σ|v*|², where v is the nearest particle's velocity.
struct VelocitySums {
  double missed = 0, truth = 0;

  void merge(const VelocitySums& other) {
    missed += other.missed;
    truth += other.truth;
  }
  Score error() const { return ratio(std::sqrt(missed), std::sqrt(truth)); }
};

struct FrameScores {
  int frame = 0;
  double time = 0;  ///< The dataset's, in seconds.
  int particles = 0;
  double wet_voxels = 0;
  Score true_voxels, iou3d, iou3d_coarse;
  std::vector<Score> iou2d;  ///< One a camera.
  Moments constraint, compression, penetration;
  Score true_volume_ml;
  VelocitySums velocity;
  // As the run recorded them:
  Score volume_ml, volume_low_ml, volume_high_ml, flow_ml_per_s, seconds;
  std::vector<Score> container_ml, container_low_ml, container_high_ml, container_flow_ml_per_s;

  std::size_t container_count = 0;
  std::vector<double> true_container_ml;  ///< Empty if the dataset lacks them.
  std::vector<Score> iou2d_held_out;      ///< One a scoring camera.
  /// Infinity if only one of the truth and the run has liquid, and nothing if neither has.
  Score chamfer_mm;
  bool is_forecast = false;  ///< The method had no mask of this frame or any after it.
};

/// `threads` of 0 uses all cores; the scores do not depend on it. `progress` is given the number
/// of frames done. Throws InputError if the run does not fit the dataset.
std::vector<FrameScores> score_frames(const DatasetReader& dataset, const RunReader& run,
                                      const std::vector<int>& positions, int threads = 0,
                                      const std::function<void(int)>& progress = {});

/// The same for the truth of frames [begin, end), as a particle at rest in each true voxel.
std::vector<FrameScores> score_truth(const DatasetReader& dataset, int begin, int end, int threads);

/// False also if the run does not say what it was made from.
bool is_from_another_dataset(const RunReader& run, const DatasetReader& dataset);

/// "ok" if the run has every frame of [begin, end). Otherwise why it stopped, or such as
/// "incomplete: 3 of 60 frames".
std::string status_of(const RunReader& run, int begin, int end);

/// The places in `run` of those of its frames that lie in [begin, end), in the order of time.
std::vector<int> positions_within(const RunReader& run, int begin, int end);

}  // namespace meniscus::metrics
