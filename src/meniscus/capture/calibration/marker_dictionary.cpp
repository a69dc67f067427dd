#include "meniscus/capture/calibration/marker_dictionary.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {

int marker_dictionary_number(const std::string& name) {
  // In the order of OpenCV's enumeration.
  const std::vector<std::string_view> names = words_of(
      "4X4_50 4X4_100 4X4_250 4X4_1000 5X5_50 5X5_100 5X5_250 5X5_1000 6X6_50 6X6_100 6X6_250 "
      "6X6_1000 7X7_50 7X7_100 7X7_250 7X7_1000 ARUCO_ORIGINAL APRILTAG_16h5 APRILTAG_25h9 "
      "APRILTAG_36h10 APRILTAG_36h11");
  std::string wanted = lower_case(name);
  if (wanted.starts_with("dict_")) wanted.erase(0, 5);
  if (wanted.starts_with("tag")) wanted = "apriltag_" + wanted.substr(3);  // AprilTag's own name
  const auto found = std::ranges::find(names, wanted, lower_case);
  if (found != names.end()) return static_cast<int>(found - names.begin());
  throw InputError(fmt::format("the marker's dictionary cannot be '{}'; {}", excerpt(name),
                               suggestion(name, names)));
}

}  // namespace meniscus::capture
