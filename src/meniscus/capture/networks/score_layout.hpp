#pragma once

#include <cmath>
#include <stdexcept>

namespace meniscus::capture {

/// Whether a network's output of the shape [1, a, b, c] is [1, rows, columns, classes], as from
/// TensorFlow. Its input had `aspect` columns a row. Throws if it is no picture in either order.
inline bool has_classes_last(double a, double b, double c, double aspect) {
  const auto misfit = [&](double rows, double columns) {
    return std::abs(std::log(columns / rows / aspect));
  };
  const bool last = c < a && b > 1 && misfit(a, b) < misfit(b, c);
  if (!last && (b < 2 || c < 2)) {
    throw std::runtime_error(
        "its output has no rows and columns, as that of a classifier has none");
  }
  return last;
}

}  // namespace meniscus::capture
