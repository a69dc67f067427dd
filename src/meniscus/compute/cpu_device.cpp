#include <oneapi/tbb/blocked_range.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <new>
#include <numeric>
#include <utility>
#include <vector>

#include "meniscus/compute/backends.hpp"

namespace meniscus {
namespace {

constexpr std::align_val_t kCacheLine{64};

template <class T>
T largest(Span<const T> values) {
  T best = std::numeric_limits<T>::lowest();
  for (int i = 0; i < values.size; ++i) best = std::max(best, values[i]);
  return best;
}

// The collectives are serial: they touch a few bytes a particle, where a kernel touches hundreds.
class CpuDevice final : public Device {
 public:
  explicit CpuDevice(int threads)
      : threads_(std::min(threads > 0 ? threads : std::numeric_limits<int>::max(),
                          tbb::info::default_concurrency())),
        arena_(threads_) {}

  Backend backend() const override { return Backend::cpu; }
  Simd simd() const override { return simd_; }

  void* allocate(std::size_t bytes) override { return ::operator new(bytes, kCacheLine); }
  void release(void* memory, std::size_t /*bytes*/) noexcept override {
    ::operator delete(memory, kCacheLine);
  }
  void copy(void* to, const void* from, std::size_t bytes) override {
    std::memcpy(to, from, bytes);
  }
  void zero(void* memory, std::size_t bytes) override { std::memset(memory, 0, bytes); }

  // A least-significant-digit radix sort.
  void sort_pairs(Span<std::uint32_t> keys, Span<int> values, int bits) override {
    if (keys.size == 0) return;
    constexpr int kDigitBits = 10;
    spare_keys_.resize(keys.size);
    spare_values_.resize(keys.size);
    std::uint32_t *from_keys = keys.data, *to_keys = spare_keys_.data();
    int *from_values = values.data, *to_values = spare_values_.data();
    for (int shift = 0; shift < bits; shift += kDigitBits) {
      const std::uint32_t mask = (1U << std::min(kDigitBits, bits - shift)) - 1;
      std::array<int, 1 << kDigitBits> next{};
      for (int i = 0; i < keys.size; ++i) ++next[from_keys[i] >> shift & mask];
      std::exclusive_scan(next.begin(), next.end(), next.begin(), 0);
      for (int i = 0; i < keys.size; ++i) {
        const int slot = next[from_keys[i] >> shift & mask]++;
        to_keys[slot] = from_keys[i];
        to_values[slot] = from_values[i];
      }
      std::swap(from_keys, to_keys);
      std::swap(from_values, to_values);
    }
    if (from_keys == keys.data) return;
    std::copy_n(from_keys, keys.size, keys.data);
    std::copy_n(from_values, keys.size, values.data);
  }

  int exclusive_scan(Span<int> values) override {
    int total = 0;
    for (int i = 0; i < values.size; ++i) total += std::exchange(values[i], total);
    return total;
  }

  double sum(Span<const float> values) override {
    std::array<double, 4> lanes{};  // independent chains hide the adder's latency
    int i = 0;
    for (; i + 4 <= values.size; i += 4) {
      for (int lane = 0; lane < 4; ++lane) lanes[lane] += values[i + lane];
    }
    for (; i < values.size; ++i) lanes[0] += values[i];
    return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
  }

  float maximum(Span<const float> values) override { return largest(values); }
  int maximum(Span<const int> values) override { return largest(values); }
  int argmin(Span<const float> values) override {
    if (values.size == 0) return -1;
    return static_cast<int>(std::min_element(values.data, values.data + values.size) - values.data);
  }

  void run_on_host(int count, int grain, RangeFunction function, const void* kernel) override {
    if (threads_ == 1 || count <= grain) return function(kernel, 0, count);
    arena_.execute([&] {
      tbb::parallel_for(tbb::blocked_range<int>(0, count, grain),
                        [&](const tbb::blocked_range<int>& range) {
                          function(kernel, range.begin(), range.end());
                        });
    });
  }

 private:
  int threads_;
  tbb::task_arena arena_;
  Simd simd_ = detect_simd();
  std::vector<std::uint32_t> spare_keys_;
  std::vector<int> spare_values_;
};

}  // namespace

std::unique_ptr<Device> make_cpu_device(int threads) {
  return std::make_unique<CpuDevice>(threads);
}

}  // namespace meniscus
