#pragma once

// What the truth itself scores on a study's datasets, which is about the best that a method can.

#include "eval/study/plan.hpp"

namespace meniscus::study {

/// Scores the truth and saves that in the study's folder, unless it is there already or the
/// dataset has no truth. Throws InputError.
void save_truth_scores(const Plan& plan, const PlannedDataset& dataset, int threads);
/// The metrics by their keys; nothing if none were saved for these data and frames.
std::optional<Json> truth_scores(const Plan& plan, const PlannedDataset& dataset);

}  // namespace meniscus::study
