#pragma once

#include <string>

namespace meniscus::capture {

/// OpenCV's number for a dictionary such as "6X6_250", "DICT_6X6_250" or "tag36h11". Throws
/// InputError.
int marker_dictionary_number(const std::string& name);

}  // namespace meniscus::capture
