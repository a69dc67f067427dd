#pragma once

// How the tracker fares on drawn pours.

#include <vector>

#include "meniscus/reconstruct/tracker.hpp"
#include "tests/support/drawn_pour.hpp"

namespace meniscus {

struct DrawnScore {
  double ml_error = 0, coverage = 0, width = 0;  ///< As the metrics of those names.
  double flow_error = 0;                         ///< Over the true ml, in 1/s.
  bool is_warned_of = false;
  std::vector<Liquid> frames;  ///< Without their particles.
};

DrawnScore score_drawn_pour(const DrawnPour& pour, const TrackerOptions& options, bool hindsight);

double median_of(const std::vector<DrawnScore>& scores, double DrawnScore::* figure);
double mean_of(const std::vector<DrawnScore>& scores, double DrawnScore::* figure);

}  // namespace meniscus
