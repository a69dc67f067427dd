#include "meniscus/fluid/neighbour_kernels.hpp"

#ifdef __x86_64__
#include <immintrin.h>

#include <array>
#include <vector>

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

/// The points around one cell, side by side, so that each of its points takes one plain loop.
struct Candidates {
  std::vector<float> x, y, z;
  std::vector<int> index;
  std::vector<int> near;  // a bit for each, eight in a number
  int count = 0;

  [[gnu::target("avx2")]] void gather(const GridView& grid, Vec3f place) {
    std::array<int, 36> bounds;
    int used = 0, room = 8;
    grid.for_each_range(place, [&](int first, int last) {
      bounds[used++] = first;
      bounds[used++] = last;
      room += last - first;
    });
    if (room > std::ssize(index)) {
      for (std::vector<float>* axis : {&x, &y, &z}) axis->resize(2 * room);
      index.resize(2 * room);
      near.resize(room / 4);
    }
    float *xs = x.data(), *ys = y.data(), *zs = z.data();
    int* indices = index.data();
    int size = 0;
    for (int range = 0; range < used; range += 2) {
      for (int slot = bounds[range], to = size; slot < bounds[range + 1]; slot += 8, to += 8) {
        _mm256_storeu_ps(xs + to, _mm256_loadu_ps(grid.x.data + slot));
        _mm256_storeu_ps(ys + to, _mm256_loadu_ps(grid.y.data + slot));
        _mm256_storeu_ps(zs + to, _mm256_loadu_ps(grid.z.data + slot));
        _mm256_storeu_si256(
            reinterpret_cast<__m256i*>(indices + to),
            _mm256_loadu_si256(reinterpret_cast<const __m256i*>(grid.index.data + slot)));
      }
      size += bounds[range + 1] - bounds[range];
    }
    _mm256_storeu_ps(xs + size, _mm256_set1_ps(HUGE_VALF));
    count = size;
  }
};

}  // namespace

[[gnu::target("avx2,popcnt")]] void ListNeighbours::run_avx2(int begin, int end) const {
  const __m256 limit = _mm256_set1_ps(radius * radius);
  const int most = stride - 8;
  Candidates candidates;
  std::uint32_t key = 0;
  for (int slot = begin; slot < end; ++slot) {
    const Vec3f p{grid.x[slot], grid.y[slot], grid.z[slot]};
    if (const std::uint32_t own = grid.table.key(p); slot == begin || own != key) {
      key = own;
      candidates.gather(grid, p);
    }
    const int i = grid.index[slot];
    int* row = &index[i * stride];
    const __m256 px = _mm256_set1_ps(p.x), py = _mm256_set1_ps(p.y), pz = _mm256_set1_ps(p.z);
    const float *xs = candidates.x.data(), *ys = candidates.y.data(), *zs = candidates.z.data();
    const __m256i self = _mm256_set1_epi32(i);
    const auto* eights = reinterpret_cast<const __m256i*>(candidates.index.data());
    int* near = candidates.near.data();
    const int groups = (candidates.count + 7) / 8;
    for (int k = 0; k < groups; ++k) {
      const __m256 dx = px - _mm256_loadu_ps(xs + 8 * k), dy = py - _mm256_loadu_ps(ys + 8 * k),
                   dz = pz - _mm256_loadu_ps(zs + 8 * k);
      near[k] = _mm256_movemask_ps(_mm256_andnot_ps(
          _mm256_castsi256_ps(_mm256_cmpeq_epi32(_mm256_loadu_si256(eights + k), self)),
          _mm256_cmp_ps(dx * dx + dy * dy + dz * dz, limit, _CMP_LT_OQ)));
    }
    int found = 0;
    for (int k = 0; k < groups; ++k) {
      const int mask = near[k];
      const __m256i lanes =
          _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(static_cast<long long>(kSetLanes[mask])));
      _mm256_storeu_si256(reinterpret_cast<__m256i*>(row + lesser(found, most)),
                          _mm256_permutevar8x32_epi32(_mm256_loadu_si256(eights + k), lanes));
      found += __builtin_popcount(mask);
    }
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(row + lesser(found, most)), self);
    count[i] = found;
  }
}

}  // namespace meniscus
#endif
