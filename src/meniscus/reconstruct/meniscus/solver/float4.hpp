#pragma once

#include "meniscus/compute/span.hpp"

#if defined(__SSE2__) && !defined(__CUDACC__)
#include <emmintrin.h>
#endif

namespace meniscus::inline tracking {

/// Four numbers that are worked on together: a vector and one more, or one number each for four
/// neighbours. On x86 each operation is one instruction, and rounds as the plain form does.
#if defined(__SSE2__) && !defined(__CUDACC__)
struct Float4 {
  __m128 lanes = _mm_setzero_ps();

  static Float4 of(float x, float y, float z, float w) { return {_mm_setr_ps(x, y, z, w)}; }
  float operator[](int lane) const { return lanes[lane]; }
  Float4 operator+(Float4 b) const { return {lanes + b.lanes}; }
  Float4 operator-(Float4 b) const { return {lanes - b.lanes}; }
  Float4 operator*(Float4 b) const { return {lanes * b.lanes}; }
  Float4 operator/(Float4 b) const { return {lanes / b.lanes}; }
  Float4 square_root() const { return {_mm_sqrt_ps(lanes)}; }
  /// The fourth lane, in all four.
  Float4 fourth() const { return {_mm_shuffle_ps(lanes, lanes, 0xFF)}; }
  /// The sum of the lanes, in all four.
  Float4 total() const {
    const __m128 pairs = lanes + _mm_shuffle_ps(lanes, lanes, 0xB1);
    return {pairs + _mm_shuffle_ps(pairs, pairs, 0x4E)};
  }
  bool any_positive() const { return _mm_movemask_ps(_mm_cmpgt_ps(lanes, _mm_setzero_ps())) != 0; }
  /// 0 in the lanes where `test` is not above 0.
  Float4 where_positive(Float4 test) const {
    return {_mm_and_ps(lanes, _mm_cmpgt_ps(test.lanes, _mm_setzero_ps()))};
  }
};
#else
struct alignas(16) Float4 {
  float lanes[4] = {};

  MENISCUS_HD static Float4 of(float x, float y, float z, float w) { return {{x, y, z, w}}; }
  template <class Function>
  MENISCUS_HD static Float4 each(const Function& f) {
    return of(f(0), f(1), f(2), f(3));
  }
  MENISCUS_HD float operator[](int lane) const { return lanes[lane]; }
  MENISCUS_HD Float4 operator+(Float4 b) const {
    return each([&](int k) { return lanes[k] + b[k]; });
  }
  MENISCUS_HD Float4 operator-(Float4 b) const {
    return each([&](int k) { return lanes[k] - b[k]; });
  }
  MENISCUS_HD Float4 operator*(Float4 b) const {
    return each([&](int k) { return lanes[k] * b[k]; });
  }
  MENISCUS_HD Float4 operator/(Float4 b) const {
    return each([&](int k) { return lanes[k] / b[k]; });
  }
  MENISCUS_HD Float4 square_root() const {
    return each([&](int k) { return std::sqrt(lanes[k]); });
  }
  MENISCUS_HD Float4 fourth() const { return of(lanes[3], lanes[3], lanes[3], lanes[3]); }
  MENISCUS_HD Float4 total() const {
    return each([&](int /*k*/) { return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]); });
  }
  MENISCUS_HD bool any_positive() const {
    return lanes[0] > 0 || lanes[1] > 0 || lanes[2] > 0 || lanes[3] > 0;
  }
  MENISCUS_HD Float4 where_positive(Float4 test) const {
    return each([&](int k) { return test[k] > 0 ? lanes[k] : 0.0F; });
  }
};
#endif

struct FourByFour {
  Float4 a, b, c, d;
};

MENISCUS_HD inline FourByFour transposed(FourByFour rows) {
#if defined(__SSE2__) && !defined(__CUDACC__)
  _MM_TRANSPOSE4_PS(rows.a.lanes, rows.b.lanes, rows.c.lanes, rows.d.lanes);
  return rows;
#else
  const auto column = [&](int k) { return Float4::of(rows.a[k], rows.b[k], rows.c[k], rows.d[k]); };
  return {column(0), column(1), column(2), column(3)};
#endif
}

MENISCUS_HD inline Float4 all_lanes(float value) { return Float4::of(value, value, value, value); }
MENISCUS_HD inline Float4 operator*(Float4 a, float s) { return a * all_lanes(s); }
MENISCUS_HD inline Float4 extended(Vec3f v, float w) { return Float4::of(v.x, v.y, v.z, w); }
MENISCUS_HD inline Vec3f xyz(Float4 a) { return {a[0], a[1], a[2]}; }
MENISCUS_HD inline float sum_of_lanes(Float4 a) { return a.total()[0]; }
MENISCUS_HD inline Vec3f sums(Float4 x, Float4 y, Float4 z) {
  return {sum_of_lanes(x), sum_of_lanes(y), sum_of_lanes(z)};
}

}  // namespace meniscus::inline tracking
