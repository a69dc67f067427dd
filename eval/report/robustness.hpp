#pragma once

// Each method's scores against the level of roughening.

#include <vector>

#include "eval/report/measures.hpp"
#include "eval/report/plot.hpp"

namespace meniscus::report {

struct Robustness {
  std::vector<Table> tables;  ///< One a headline metric.
  std::vector<Chart> charts;  ///< One for each dataset, kind of fault and headline metric.
};

/// Empty for a study that roughens nothing.
Robustness make_robustness(const Findings& findings);

}  // namespace meniscus::report
