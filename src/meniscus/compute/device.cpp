#include "meniscus/compute/device.hpp"

#include <cstdlib>
#include <string_view>

#include "meniscus/compute/backends.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus {

Simd detect_simd() {
  const char* wish = std::getenv("MENISCUS_SIMD");
  if (wish != nullptr && std::string_view(wish) == "none") return Simd::none;
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt")) return Simd::avx2;
#endif
  return Simd::none;
}

#ifndef MENISCUS_HAS_CUDA
CudaStatus cuda_status() { return {false, "this build has no CUDA back end (it needs nvcc)"}; }
#endif

std::unique_ptr<Device> make_device(Backend backend, int threads) {
  if (backend == Backend::cpu) return make_cpu_device(threads);
  if (backend == Backend::strict) return make_strict_device();
  const CudaStatus status = cuda_status();
#ifdef MENISCUS_HAS_CUDA
  if (status.usable) return make_cuda_device();
#endif
  throw InputError("there is no usable CUDA GPU: " + status.text + "; use the device cpu or auto");
}

}  // namespace meniscus
