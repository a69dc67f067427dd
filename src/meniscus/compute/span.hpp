#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "meniscus/core/math.hpp"

namespace meniscus {

/// Stops the program if [first, last) is not within `size` elements. The tests build the engine
/// with MENISCUS_CHECK_BOUNDS; without it this costs nothing.
MENISCUS_HD inline void check_bounds([[maybe_unused]] int first, [[maybe_unused]] int last,
                                     [[maybe_unused]] int size) {
#if defined(MENISCUS_CHECK_BOUNDS) && !defined(__CUDA_ARCH__)
  if (first >= 0 && first <= last && last <= size) return;
  std::fprintf(stderr, "Span: [%d, %d) is out of bounds for a size of %d\n", first, last, size);
  std::abort();
#endif
}

/// A view of device memory. Only a kernel may read through it.
template <class T>
struct Span {
  T* data = nullptr;
  int size = 0;

  MENISCUS_HD T& operator[](int index) const {
    check_bounds(index, index + 1, size);
    return data[index];
  }
  MENISCUS_HD Span part(int first, int count) const {
    check_bounds(first, first + count, size);
    return {data + first, count};
  }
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
