#pragma once

// The metrics of docs/metrics.md over a run, and the table of its frames.

#include <string>
#include <vector>

#include "eval/metrics/scores.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::metrics {

struct Metric {
  std::string key;
  const char* meaning;
  Score value;
};

/// Every metric of a run, in the order that they are printed.
std::vector<Metric> summarize(const std::vector<FrameScores>& frames);
/// One frame's row of the CSV file. Its `meaning`s are empty.
std::vector<Metric> frame_columns(const FrameScores& frame, const Scene& scene);
std::string frames_csv(const std::vector<FrameScores>& frames, const Scene& scene);

inline Json to_json(Score score) { return score ? Json(*score) : Json(); }
/// An object with the metrics by their keys.
Json to_json(const std::vector<Metric>& metrics);

}  // namespace meniscus::metrics
