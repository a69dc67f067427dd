#pragma once

#include <algorithm>
#include <vector>

namespace meniscus {

/// The upper median. `values` is not empty.
template <class T>
T median(std::vector<T> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace meniscus
