#pragma once

#include "meniscus/text/json.hpp"

namespace meniscus::capture {

/// Lines for the terminal on what `checks` says of the marker's length, the pools and `refine`.
std::string setup_summary(const Json& checks);

}  // namespace meniscus::capture
