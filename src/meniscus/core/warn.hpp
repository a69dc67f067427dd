#pragma once

#include <functional>
#include <string>

namespace meniscus {

/// Tells the user of an assumption, or of input that looks wrong but can be used.
using Warn = std::function<void(const std::string&)>;

}  // namespace meniscus
