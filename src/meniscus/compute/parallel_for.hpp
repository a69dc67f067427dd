#pragma once

#include <type_traits>

#include "meniscus/compute/device.hpp"

namespace meniscus {

template <class Kernel>
void launch_cuda(int count, const Kernel& kernel);

#ifdef __x86_64__
/// The plain loop, compiled whole for AVX2. Nothing is fused, so it rounds as the plain one does.
template <class Kernel>
[[gnu::flatten, gnu::target("avx2")]] void run_range_avx2(const void* erased, int begin, int end) {
  const Kernel local = *static_cast<const Kernel*>(erased);
  if constexpr (requires { local.run_avx2(0, 0); }) {
    local.run_avx2(begin, end);
  } else {
    for (int i = begin; i < end; ++i) local(i);
  }
}
#endif

/// Calls `kernel(i)` for each i in [0, count), in any order. A kernel is a functor over Spans that
/// writes only what belongs to its own index.
///
/// On the CPU, `grain` indices are worth a thread, and a kernel's `run_avx2(begin, end)` is called
/// instead if it has one and the CPU can run it.
template <class Kernel>
void parallel_for(Device& device, int count, const Kernel& kernel, int grain = 128) {
  static_assert(std::is_trivially_copyable_v<Kernel>, "a kernel is copied to the device");
  if (count <= 0) return;
#ifdef MENISCUS_HAS_CUDA
  if (device.backend() == Backend::cuda) return launch_cuda(count, kernel);
#endif
  Device::RangeFunction function = [](const void* erased, int begin, int end) {
    const Kernel local = *static_cast<const Kernel*>(erased);  // cannot alias what it writes
    for (int i = begin; i < end; ++i) local(i);
  };
#ifdef __x86_64__
  if (device.simd() == Simd::avx2) function = run_range_avx2<Kernel>;
#endif
  device.run_on_host(count, grain, function, &kernel);
}

/// The grain of a kernel that does only a few operations an index.
constexpr int kLightGrain = 4096;

}  // namespace meniscus
