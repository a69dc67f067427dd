#pragma once

#include <string>
#include <vector>

#include "eval/report/findings.hpp"
#include "eval/report/plot.hpp"

namespace meniscus::report {

/// A dataset's 3D IoU, volume and particle count over time: a line a method, for the first seed.
std::vector<Chart> make_charts(const Findings& findings, int dataset);

}  // namespace meniscus::report
