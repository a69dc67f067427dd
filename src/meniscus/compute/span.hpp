#pragma once

#include <cstdint>

#include "meniscus/core/math.hpp"

namespace meniscus {

/// A view of device memory. Only a kernel may read through it.
template <class T>
struct Span {
  T* data = nullptr;
  int size = 0;

  MENISCUS_HD T& operator[](int index) const { return data[index]; }
  MENISCUS_HD Span part(int first, int count) const { return {data + first, count}; }
  MENISCUS_HD operator Span<const T>() const { return {data, size}; }
};

// By value, unlike std::min and its kin, so that device code can pass them host constants.
template <class T>
MENISCUS_HD constexpr T lesser(T a, T b) {
  return b < a ? b : a;
}
template <class T>
MENISCUS_HD constexpr T greater(T a, T b) {
  return a < b ? b : a;
}
template <class T>
MENISCUS_HD constexpr T clamped(T value, T low, T high) {
  return lesser(greater(low, value), high);  // NaN gives `low`
}

/// Rounds down, and stays defined for huge values and NaN.
MENISCUS_HD inline int floor_to_int(float value) {
  const float bounded = clamped(value, -1e9F, 1e9F);
  const int truncated = static_cast<int>(bounded);
  return truncated - static_cast<int>(bounded < static_cast<float>(truncated));
}

}  // namespace meniscus
