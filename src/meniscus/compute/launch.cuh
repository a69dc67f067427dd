#pragma once

// The one CUDA kernel. A module's .cu file lists its functors with MENISCUS_CUDA_KERNEL; one that
// is launched but not listed fails to link.

#include <cuda_runtime.h>
#include <cxxabi.h>

#include <stdexcept>
#include <string>
#include <typeinfo>

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus {

/// Launches do not wait, so a kernel's fault may only show in a later call.
inline thread_local const std::type_info* last_kernel = nullptr;

inline void check_cuda(cudaError_t status) {
  if (status == cudaSuccess) return;
  std::string message = std::string("CUDA failed: ") + cudaGetErrorString(status);
  if (last_kernel != nullptr) {
    char* name = abi::__cxa_demangle(last_kernel->name(), nullptr, nullptr, nullptr);
    message.append(", in or after the kernel ").append(name ? name : last_kernel->name());
    message.append("; with CUDA_LAUNCH_BLOCKING=1 the kernel named is the one at fault");
    std::free(name);
  }
  throw std::runtime_error(message);
}

template <class Kernel>
__global__ void run_kernel(int count, const __grid_constant__ Kernel kernel) {
  const int index = static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x);
  if (index < count) kernel(index);
}

template <class Kernel>
void launch_cuda(int count, const Kernel& kernel) {
  constexpr int kBlock = 128;
  last_kernel = &typeid(Kernel);
  run_kernel<<<(count - 1) / kBlock + 1, kBlock>>>(count, kernel);
  check_cuda(cudaGetLastError());
}

}  // namespace meniscus

#define MENISCUS_CUDA_KERNEL(...) template void launch_cuda(int, const __VA_ARGS__&)
