#include "meniscus/reconstruct/paper/fluid/newton_density_kernels.hpp"

#ifdef __x86_64__
#include <immintrin.h>

#define MENISCUS_AVX2 __attribute__((target("avx2"), flatten))

namespace meniscus::paper {
namespace {

// Plain loads of four floats beat the gather instruction.
MENISCUS_AVX2 inline __m256 load_pair(const Float4* values, int low, int high) {
  return _mm256_loadu2_m128(reinterpret_cast<const float*>(values + high),
                            reinterpret_cast<const float*>(values + low));
}

MENISCUS_AVX2 inline Float4 add_halves(__m256 pair) {
  const __m128 sum = _mm256_castps256_ps128(pair) + _mm256_extractf128_ps(pair, 1);
  return {{sum[0], sum[1], sum[2]}, sum[3]};
}

// The totals of four registers.
MENISCUS_AVX2 inline Float4 totals(__m256 x, __m256 y, __m256 z, __m256 scalar) {
  return add_halves(_mm256_hadd_ps(_mm256_hadd_ps(x, y), _mm256_hadd_ps(z, scalar)));
}

MENISCUS_AVX2 inline Float4 weighted_sum(const Couplings& couplings, int i, const Float4* values) {
  const int* index = &couplings.neighbours.index[i * couplings.neighbours.stride];
  const float* weight = &couplings.weight[i * couplings.neighbours.stride];
  __m256 even = _mm256_setzero_ps(), odd = even;
  for (int k = 0; k < couplings.neighbours.count[i]; k += 8) {
    const __m256 w = _mm256_loadu_ps(weight + k);
    even += load_pair(values, index[k], index[k + 4]) * _mm256_permute_ps(w, 0x00) +
            load_pair(values, index[k + 2], index[k + 6]) * _mm256_permute_ps(w, 0xAA);
    odd += load_pair(values, index[k + 1], index[k + 5]) * _mm256_permute_ps(w, 0x55) +
           load_pair(values, index[k + 3], index[k + 7]) * _mm256_permute_ps(w, 0xFF);
  }
  return add_halves(even + odd);
}

}  // namespace

MENISCUS_AVX2 void LineariseDensity::run_avx2(int begin, int end) const {
  const __m256 zero = _mm256_setzero_ps();
  for (int i = begin; i < end; ++i) {
    const int* index = &neighbours.index[i * neighbours.stride];
    const __m256i self = _mm256_set1_epi32(i);
    const Vec3f p = position[i].vector;
    __m256 density = zero, squared_gradients = zero;
    __m256 gradient_x = zero, gradient_y = zero, gradient_z = zero;
    __m256 pressure_x = zero, pressure_y = zero, pressure_z = zero;
    for (int k = 0; k < neighbours.count[i]; k += 8) {
      const __m256 a = load_pair(position.data, index[k], index[k + 4]);
      const __m256 b = load_pair(position.data, index[k + 1], index[k + 5]);
      const __m256 c = load_pair(position.data, index[k + 2], index[k + 6]);
      const __m256 d = load_pair(position.data, index[k + 3], index[k + 7]);
      const __m256 ab = _mm256_unpacklo_ps(a, b), cd = _mm256_unpacklo_ps(c, d);
      const __m256 x = p.x - _mm256_shuffle_ps(ab, cd, 0x44);
      const __m256 y = p.y - _mm256_shuffle_ps(ab, cd, 0xEE);
      const __m256 z =
          p.z - _mm256_shuffle_ps(_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d), 0x44);

      // The padding is put at a distance of 1, where it counts for nothing.
      const __m256i padding =
          _mm256_cmpeq_epi32(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(index + k)), self);
      const __m256 squared = _mm256_blendv_ps(_mm256_min_ps(x * x + y * y + z * z, zero + 1),
                                              zero + 1, _mm256_castsi256_ps(padding));
      const __m256 distance = _mm256_sqrt_ps(squared);
      const __m256 w = kSlope * (distance - 1) / _mm256_max_ps(distance, zero + kLeastDistance);
      _mm256_storeu_ps(&coupling[i * neighbours.stride + k], w);

      const __m256 q = 1 - squared, kernel = q * q * q;
      // Its fourth power would be a slow denormal number otherwise.
      const __m256 ratio = _mm256_max_ps(kernel * kPressureScale, zero + 1e-4F);
      const __m256 pressure = w * ((ratio * ratio) * (ratio * ratio));
      density += kernel;
      squared_gradients += w * w * squared;
      gradient_x += x * w;
      gradient_y += y * w;
      gradient_z += z * w;
      pressure_x += x * pressure;
      pressure_y += y * pressure;
      pressure_z += z * pressure;
    }
    const Float4 first = totals(gradient_x, gradient_y, gradient_z, density);
    const Float4 second = totals(pressure_x, pressure_y, pressure_z, squared_gradients);
    finish(i, {first.scalar, second.scalar, first.vector, second.vector});
  }
}

MENISCUS_AVX2 void ApplyTranspose::run_avx2(int begin, int end) const {
  const ApplyTranspose local = *this;
  for (int i = begin; i < end; ++i) {
    local.finish(i, weighted_sum(local.couplings, i, local.moments.data));
  }
}

MENISCUS_AVX2 void ReduceResidual::run_avx2(int begin, int end) const {
  const ReduceResidual local = *this;
  for (int i = begin; i < end; ++i) {
    local.finish(i, weighted_sum(local.couplings, i, local.motion.data));
  }
}

}  // namespace meniscus::paper
#endif
