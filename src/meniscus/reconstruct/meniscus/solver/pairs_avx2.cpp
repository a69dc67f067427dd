#include "meniscus/reconstruct/meniscus/solver/pairs.hpp"

#ifdef __x86_64__
#include <immintrin.h>

namespace meniscus::inline tracking {
namespace {

[[gnu::target("avx2")]] inline __m256 two_points(const Vec3f& low, const Vec3f& high) {
  return _mm256_insertf128_ps(_mm256_castps128_ps256(_mm_loadu_ps(&low.x)), _mm_loadu_ps(&high.x),
                              1);
}

[[gnu::target("avx2")]] inline __m128 folded(__m256 lanes) {
  return _mm256_castps256_ps128(lanes) + _mm256_extractf128_ps(lanes, 1);
}

/// Each one's sum, in the order of `sum_of_lanes`.
[[gnu::target("avx2")]] inline Vec3f sums_of(__m256 a, __m256 b, __m256 c) {
  return xyz({_mm_hadd_ps(_mm_hadd_ps(folded(a), folded(b)), _mm_hadd_ps(folded(c), folded(c)))});
}

}  // namespace

[[gnu::target("avx2")]] Neighbourhood Pairs::weigh_avx2(int i, const NeighbourRows& rows,
                                                        Span<const Vec3f> position) const {
  using wendland::kPeak, wendland::kSupport;
  const Vec3f here = position[i];
  const __m256 zero = _mm256_setzero_ps();
  __m256 values = zero, weights = zero, squares = zero, to_x = zero, to_y = zero, to_z = zero;
  const int count = plane_count[i] = (lesser(rows.count[i], kMostNeighbours) + 7) / 8;
  const int* row = &rows.neighbour[i * kNeighbourStride];
  for (int plane = 0; plane < count; ++plane, row += 8) {
    const __m256 a = two_points(position[row[0]], position[row[4]]);
    const __m256 b = two_points(position[row[1]], position[row[5]]);
    const __m256 c = two_points(position[row[2]], position[row[6]]);
    const __m256 d = two_points(position[row[3]], position[row[7]]);
    const __m256 low_ab = _mm256_unpacklo_ps(a, b), low_cd = _mm256_unpacklo_ps(c, d);
    const __m256 x = _mm256_shuffle_ps(low_ab, low_cd, 0x44) - here.x;
    const __m256 y = _mm256_shuffle_ps(low_ab, low_cd, 0xEE) - here.y;
    const __m256 z =
        _mm256_shuffle_ps(_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d), 0x44) - here.z;

    // As wendland::at.
    const __m256 squared = x * x + y * y + z * z;
    const __m256 q = _mm256_sqrt_ps(squared) * (1 / kSupport), rest = 1 - q;
    const __m256 cube =
        _mm256_and_ps(rest * rest * rest, _mm256_cmp_ps(rest * q, zero, _CMP_GT_OQ));
    const __m256 weight = cube * (20 * kPeak / (kSupport * kSupport));
    values += cube * rest * (q * (4 * kPeak) + kPeak);
    weights += weight;
    squares += weight * weight * squared;
    to_x += weight * x;
    to_y += weight * y;
    to_z += weight * z;

    EightPairs& eight = planes[plane * plane_count.size + i];
    _mm256_store_si256(
        reinterpret_cast<__m256i*>(eight.neighbour_byte),
        _mm256_slli_epi32(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(row)), 4));
    _mm256_store_ps(eight.weight, weight);
  }
  const Vec3f scalars = sums_of(values, weights, squares), gradient = sums_of(to_x, to_y, to_z);
  return {scalars.x, scalars.y, scalars.z, gradient};
}

}  // namespace meniscus::inline tracking
#endif
