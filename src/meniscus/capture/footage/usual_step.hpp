#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace meniscus::capture {

/// The step between most of `readings`, which rise and are at least two. Gaps do not lengthen it,
/// and rounding or jitter averages out.
inline double usual_step(const std::vector<double>& readings) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < readings.size(); ++i) steps.push_back(readings[i] - readings[i - 1]);
  std::ranges::sort(steps);
  const double middle = steps[(steps.size() - 1) / 2];
  std::erase_if(steps, [&](double step) { return std::abs(step - middle) >= middle / 2; });
  double sum = 0;
  for (const double step : steps) sum += step;
  return sum / static_cast<double>(steps.size());
}

}  // namespace meniscus::capture
