#pragma once

#include <functional>
#include <string>
#include <vector>

#include "eval/metrics/scores.hpp"

namespace meniscus::view {

/// One HTML file that needs nothing else. Its chart has all of `scores`, which are those of the
/// run's `positions`, and it plays every `every`-th of them. `progress` is given the frames packed.
std::string view_page(const DatasetReader& dataset, const RunReader& run, const std::string& status,
                      const std::vector<int>& positions,
                      const std::vector<metrics::FrameScores>& scores, int every,
                      const std::function<void(int)>& progress);

/// The least step between played frames that keeps the page to a size that opens at once.
int frame_step_for_page(const DatasetReader& dataset,
                        const std::vector<metrics::FrameScores>& scores);

}  // namespace meniscus::view
