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
// Less is not worth a thread.
constexpr std::size_t kBytesAThread = 1 << 16, kValuesAThread = 1 << 13, kKeysAThread = 1 << 11;
constexpr int kDigitBits = 10;

template <class T>
T largest(Span<const T> values) {
  T best = std::numeric_limits<T>::lowest();
  for (int i = 0; i < values.size; ++i) best = std::max(best, values[i]);
  return best;
}

// Reductions are serial: they touch a few bytes a particle, and kernels touch hundreds.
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
    in_parts(bytes, kBytesAThread, [&](std::size_t, std::size_t begin, std::size_t end) {
      std::memcpy(static_cast<char*>(to) + begin, static_cast<const char*>(from) + begin,
                  end - begin);
    });
  }
  void zero(void* memory, std::size_t bytes) override {
    in_parts(bytes, kBytesAThread, [&](std::size_t, std::size_t begin, std::size_t end) {
      std::memset(static_cast<char*>(memory) + begin, 0, end - begin);
    });
  }

  // A least-significant-digit radix sort. It is stable, so any split gives the same result.
  void sort_pairs(Span<std::uint32_t> keys, Span<int> values, int bits) override {
    if (keys.size == 0) return;
    spare_keys_.resize(keys.size);
    spare_values_.resize(keys.size);
    next_slot_.resize(parts_of(keys.size, kKeysAThread));
    std::uint32_t *from_keys = keys.data, *to_keys = spare_keys_.data();
    int *from_values = values.data, *to_values = spare_values_.data();
    for (int shift = 0; shift < bits; shift += kDigitBits) {
      const std::uint32_t mask = (1U << std::min(kDigitBits, bits - shift)) - 1;
      in_parts(keys.size, kKeysAThread, [&](std::size_t part, std::size_t begin, std::size_t end) {
        Slots count{};
        for (std::size_t i = begin; i < end; ++i) ++count[from_keys[i] >> shift & mask];
        next_slot_[part] = count;
      });
      int total = 0;
      for (std::uint32_t digit = 0; digit <= mask; ++digit) {
        for (Slots& next : next_slot_) total += std::exchange(next[digit], total);
      }
      in_parts(keys.size, kKeysAThread, [&](std::size_t part, std::size_t begin, std::size_t end) {
        Slots next = next_slot_[part];
        for (std::size_t i = begin; i < end; ++i) {
          const int slot = next[from_keys[i] >> shift & mask]++;
          to_keys[slot] = from_keys[i];
          to_values[slot] = from_values[i];
        }
      });
      std::swap(from_keys, to_keys);
      std::swap(from_values, to_values);
    }
    if (from_keys == keys.data) return;
    std::copy_n(from_keys, keys.size, keys.data);
    std::copy_n(from_values, keys.size, values.data);
  }

  void exclusive_scan(Span<int> values) override {
    const auto scan = [&](std::size_t begin, std::size_t end, int total) {
      for (std::size_t i = begin; i < end; ++i) total += std::exchange(values.data[i], total);
    };
    const std::size_t parts = parts_of(values.size, kValuesAThread);
    if (parts == 1) return scan(0, values.size, 0);
    std::vector<int> before(parts + 1);
    in_parts(values.size, kValuesAThread,
             [&](std::size_t part, std::size_t begin, std::size_t end) {
               before[part + 1] = std::reduce(values.data + begin, values.data + end);
             });
    std::partial_sum(before.begin(), before.end(), before.begin());
    in_parts(values.size, kValuesAThread,
             [&](std::size_t part, std::size_t begin, std::size_t end) {
               scan(begin, end, before[part]);
             });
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
  using Slots = std::array<int, 1 << kDigitBits>;

  std::size_t parts_of(std::size_t count, std::size_t least) const {
    return std::clamp<std::size_t>(count / least, 1, threads_);
  }

  /// Calls `work(part, begin, end)` on equal parts of [0, count), at most one a thread.
  template <class Work>
  void in_parts(std::size_t count, std::size_t least, const Work& work) {
    const std::size_t parts = parts_of(count, least);
    if (parts == 1) return work(0, 0, count);
    arena_.execute([&] {
      tbb::parallel_for(std::size_t{0}, parts, [&](std::size_t part) {
        work(part, count * part / parts, count * (part + 1) / parts);
      });
    });
  }

  int threads_;
  tbb::task_arena arena_;
  Simd simd_ = detect_simd();
  std::vector<std::uint32_t> spare_keys_;
  std::vector<int> spare_values_;
  std::vector<Slots> next_slot_;
};

}  // namespace

std::unique_ptr<Device> make_cpu_device(int threads) {
  return std::make_unique<CpuDevice>(threads);
}

}  // namespace meniscus
