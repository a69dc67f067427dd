#include "meniscus/reconstruct/meniscus/sight_kernels.hpp"

#ifdef __x86_64__
#include <immintrin.h>

#include <algorithm>
#include <array>

#include "meniscus/core/limits.hpp"

namespace meniscus {

// Counts the dry pixels of 32 columns at a time, then adds up the blocks only where there is
// liquid.
__attribute__((target("avx2"))) void ShrinkMask::run_avx2(int begin, int end) const {
  if (width < 32 || factor > 255) {
    for (int row = begin; row < end; ++row) (*this)(row);
    return;
  }
  std::array<std::uint8_t, limits::kImageSide> wet_in_column;
  for (int row = begin; row < end; ++row) {
    const int top = row * factor, rows = std::min(factor, height - top);
    int first_wet = width, last_wet = 0;
    for (int next = 0; next < width; next += 32) {
      const int x = std::min(next, width - 32);
      __m256i wet = _mm256_set1_epi8(static_cast<char>(rows));
      for (int y = top; y < top + rows; ++y) {
        const __m256i pixels =
            _mm256_loadu_si256(reinterpret_cast<const __m256i*>(&mask[y * width + x]));
        wet = _mm256_add_epi8(wet, _mm256_cmpeq_epi8(pixels, _mm256_setzero_si256()));
      }
      _mm256_storeu_si256(reinterpret_cast<__m256i*>(&wet_in_column[x]), wet);
      if (_mm256_testz_si256(wet, wet) != 0) continue;
      first_wet = std::min(first_wet, x);
      last_wet = x + 32;
    }
    std::fill_n(&cover[row * blocks], blocks, 0.0F);
    Extent wet_blocks;
    for (int block = first_wet / factor; block * factor < last_wet; ++block) {
      const int left = block * factor, right = std::min(left + factor, width);
      int wet = 0;
      for (int x = left; x < right; ++x) wet += wet_in_column[x];
      cover[row * blocks + block] =
          static_cast<float>(wet) / static_cast<float>((right - left) * rows);
      if (wet > 0) wet_blocks = wet_blocks.joined({block, block + 1});
    }
    extent[row] = wet_blocks;
  }
}

}  // namespace meniscus
#endif
