#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "meniscus/compute/span.hpp"

namespace meniscus {

enum class Backend {
  cpu,
  cuda,
  /// For tests: shuffles the indices of a launch, and its memory is unreadable outside one.
  strict,
};

enum class Simd { none, avx2 };

/// What this CPU offers, unless the environment says MENISCUS_SIMD=none.
Simd detect_simd();

struct CudaStatus {
  bool usable = false;
  std::string text;  ///< The GPU's name, or why there is none.
};
CudaStatus cuda_status();

/// Memory, and the few collective steps that each back end writes for itself. No result depends
/// on the number of threads. Launch kernels with `parallel_for`.
class Device {
 public:
  /// Runs the indices [begin, end) of a kernel.
  using RangeFunction = void (*)(const void* kernel, int begin, int end);

  virtual ~Device() = default;
  virtual Backend backend() const = 0;
  virtual Simd simd() const { return Simd::none; }

  virtual void* allocate(std::size_t bytes) = 0;
  virtual void release(void* memory, std::size_t bytes) noexcept = 0;
  /// Either side may be host or device memory.
  virtual void copy(void* to, const void* from, std::size_t bytes) = 0;
  virtual void zero(void* memory, std::size_t bytes) = 0;

  /// Sorts by the low `bits` of the keys, and keeps the order of equal keys.
  virtual void sort_pairs(Span<std::uint32_t> keys, Span<int> values, int bits) = 0;
  /// Replaces each value by the sum of those before it. Unlike the reductions below, it returns
  /// nothing, so the host need not wait for a GPU.
  virtual void exclusive_scan(Span<int> values) = 0;
  virtual double sum(Span<const float> values) = 0;
  /// The lowest value of an empty span.
  virtual float maximum(Span<const float> values) = 0;
  virtual int maximum(Span<const int> values) = 0;
  /// The first index of the least value, or −1 for an empty span.
  virtual int argmin(Span<const float> values) = 0;

  /// The host back ends' half of `parallel_for`.
  virtual void run_on_host(int count, int grain, RangeFunction function, const void* kernel) = 0;
};

/// `threads` of 0 means all cores. Throws InputError if CUDA is asked for and not usable.
std::unique_ptr<Device> make_device(Backend backend, int threads = 0);

}  // namespace meniscus
