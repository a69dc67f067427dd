#pragma once

#include <filesystem>
#include <vector>

#include "meniscus/core/math.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::capture {

struct PoseSeries {
  std::vector<Pose> poses;
  /// One a pose, if the table has a column of them: in seconds, or NaN for what is no number.
  std::vector<double> times;
  bool has_quaternions = false;
};

/// A list of matrices, or the path of a JSON list or of a table. A table has 12 or 16 numbers a
/// pose, or columns that its heading names. A file that is read is added to `files`. Throws
/// InputError.
PoseSeries read_poses(const Json& value, std::vector<std::filesystem::path>& files);

}  // namespace meniscus::capture
