#pragma once

// The one CUDA kernel. A module's .cu file lists its functors with MENISCUS_CUDA_KERNEL; one that
// is launched but not listed fails to link.

#include <cuda_runtime.h>

#include <stdexcept>
#include <string>

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus {

inline void check_cuda(cudaError_t status) {
  if (status != cudaSuccess) {
    throw std::runtime_error(std::string("CUDA failed: ") + cudaGetErrorString(status));
  }
}

template <class Kernel>
__global__ void run_kernel(int count, const __grid_constant__ Kernel kernel) {
  const int index = static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x);
  if (index < count) kernel(index);
}

template <class Kernel>
void launch_cuda(int count, const Kernel& kernel) {
  constexpr int kBlock = 128;
  run_kernel<<<(count - 1) / kBlock + 1, kBlock>>>(count, kernel);
  check_cuda(cudaGetLastError());
}

}  // namespace meniscus

#define MENISCUS_CUDA_KERNEL(...) template void launch_cuda(int, const __VA_ARGS__&)
