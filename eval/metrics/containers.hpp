#pragma once

// The ml and the flow that a run states for each container, against the truth's.

#include <vector>

#include "eval/metrics/scores.hpp"

namespace meniscus::metrics {

/// Nothing if the dataset or the run lacks a container's ml in any frame with liquid.
Score container_ml_error(const std::vector<FrameScores>& frames);
/// Nothing, too, if no container's true ml really change. `frames` must be in the order of time.
Score flow_error(const std::vector<FrameScores>& frames);

}  // namespace meniscus::metrics
