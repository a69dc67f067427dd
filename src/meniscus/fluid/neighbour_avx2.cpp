#include "meniscus/fluid/neighbour_kernels.hpp"

#ifdef __x86_64__
#include <immintrin.h>

#include <array>

namespace meniscus {
namespace {

// For each 8-bit mask, the numbers of its set lanes, a byte each: AVX2 has no compressing store.
constexpr std::array<std::uint64_t, 256> kSetLanes = [] {
  std::array<std::uint64_t, 256> table{};
  for (int mask = 0; mask < 256; ++mask) {
    for (int lane = 7; lane >= 0; --lane) {
      if ((mask >> lane & 1) != 0) table[mask] = table[mask] << 8 | lane;
    }
  }
  return table;
}();

}  // namespace

__attribute__((target("avx2,popcnt"))) void ListNeighbours::run_avx2(int begin, int end) const {
  const __m256 limit = _mm256_set1_ps(radius * radius);
  const float *xs = grid.x.data, *ys = grid.y.data, *zs = grid.z.data;
  for (int slot = begin; slot < end; ++slot) {
    std::array<int, 36> bounds;
    int used = 0;
    grid.for_each_range({xs[slot], ys[slot], zs[slot]}, [&](int first, int last) {
      bounds[used++] = first;
      bounds[used++] = last;
    });
    const int i = grid.index[slot];
    int* row = &index[i * stride];
    const __m256i self = _mm256_set1_epi32(i);
    const __m256 px = _mm256_set1_ps(xs[slot]), py = _mm256_set1_ps(ys[slot]),
                 pz = _mm256_set1_ps(zs[slot]);
    int found = 0;
    for (int range = 0; range < used; range += 2) {
      const int last = bounds[range + 1];
      for (int first = bounds[range]; first < last; first += 8) {
        const __m256 dx = px - _mm256_loadu_ps(xs + first), dy = py - _mm256_loadu_ps(ys + first),
                     dz = pz - _mm256_loadu_ps(zs + first);
        const __m256i others =
            _mm256_loadu_si256(reinterpret_cast<const __m256i*>(&grid.index[first]));
        const __m256 near =
            _mm256_andnot_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(others, self)),
                             _mm256_cmp_ps(dx * dx + dy * dy + dz * dz, limit, _CMP_LT_OQ));
        const int mask = _mm256_movemask_ps(near) & ((1 << lesser(last - first, 8)) - 1);
        const __m256i lanes =
            _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(static_cast<long long>(kSetLanes[mask])));
        _mm256_storeu_si256(reinterpret_cast<__m256i*>(row + lesser(found, stride - 8)),
                            _mm256_permutevar8x32_epi32(others, lanes));
        found += __builtin_popcount(mask);
      }
    }
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(row + lesser(found, stride - 8)), self);
    count[i] = found;
  }
}

}  // namespace meniscus
#endif
