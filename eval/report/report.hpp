#pragma once

#include <string>

#include "eval/study/plan.hpp"

namespace meniscus::report {

/// Writes summary.json, tables/, figures/ and report.html in the study's folder, from its saved
/// results alone. Returns the overview and the page's path, for the terminal.
std::string write_report(const study::Plan& plan);

}  // namespace meniscus::report
