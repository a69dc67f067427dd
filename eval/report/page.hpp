#pragma once

#include <string>

#include "eval/report/contents.hpp"

namespace meniscus::report {

/// report.html, which needs no other file.
std::string report_page(const Contents& contents);

}  // namespace meniscus::report
