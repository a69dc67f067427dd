// Stands in for a GPU in tests: a kernel that depends on the order of indices gives other results
// here, and host code that touches device memory crashes.

#include <sys/mman.h>

#include <cstring>
#include <map>
#include <new>
#include <numeric>
#include <utility>
#include <vector>

#include "meniscus/compute/backends.hpp"
#include "meniscus/compute/random.hpp"

namespace meniscus {
namespace {

constexpr std::size_t kArenaBytes = std::size_t{1} << 32;  // address space, not memory
constexpr std::size_t kAlignment = 256;

class StrictDevice final : public Device {
 public:
  StrictDevice()
      : arena_(mmap(nullptr, kArenaBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE,
                    -1, 0)) {
    if (arena_ == MAP_FAILED) throw std::bad_alloc();
  }
  ~StrictDevice() override { munmap(arena_, kArenaBytes); }

  Backend backend() const override { return Backend::strict; }

  void* allocate(std::size_t bytes) override {
    void* memory = static_cast<char*>(arena_) + used_;
    if (const auto reusable = released_.find(bytes); reusable != released_.end()) {
      memory = reusable->second;
      released_.erase(reusable);
    } else {
      const std::size_t padded = (bytes / kAlignment + 1) * kAlignment;
      if (padded > kArenaBytes - used_) throw std::bad_alloc();
      used_ += padded;
    }
    const Access access(*this);
    std::memset(memory, 0xFF, bytes);  // NaN and −1: fresh device memory holds nothing useful
    return memory;
  }
  void release(void* memory, std::size_t bytes) noexcept override {
    released_.emplace(bytes, memory);
  }
  void copy(void* to, const void* from, std::size_t bytes) override {
    const Access access(*this);
    host_->copy(to, from, bytes);
  }
  void zero(void* memory, std::size_t bytes) override {
    const Access access(*this);
    host_->zero(memory, bytes);
  }
  void sort_pairs(Span<std::uint32_t> keys, Span<int> values, int bits) override {
    const Access access(*this);
    host_->sort_pairs(keys, values, bits);
  }
  void exclusive_scan(Span<int> values) override {
    const Access access(*this);
    host_->exclusive_scan(values);
  }
  double sum(Span<const float> values) override {
    const Access access(*this);
    return host_->sum(values);
  }
  float maximum(Span<const float> values) override {
    const Access access(*this);
    return host_->maximum(values);
  }
  int maximum(Span<const int> values) override {
    const Access access(*this);
    return host_->maximum(values);
  }
  int argmin(Span<const float> values) override {
    const Access access(*this);
    return host_->argmin(values);
  }

  void run_on_host(int count, int /*grain*/, RangeFunction function, const void* kernel) override {
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    for (int i = count - 1; i > 0; --i) std::swap(order[i], order[random_.next() % (i + 1)]);
    const Access access(*this);
    for (const int index : order) function(kernel, index, index + 1);
  }

 private:
  // Makes the device's memory readable while it lives.
  class Access {
   public:
    explicit Access(const StrictDevice& device) : device_(device) {
      mprotect(device_.arena_, device_.used_, PROT_READ | PROT_WRITE);
    }
    Access(const Access&) = delete;
    Access& operator=(const Access&) = delete;
    ~Access() { mprotect(device_.arena_, device_.used_, PROT_NONE); }

   private:
    const StrictDevice& device_;
  };

  void* arena_;
  std::size_t used_ = 0;
  std::multimap<std::size_t, void*> released_;
  std::unique_ptr<Device> host_ = make_cpu_device(1);
  Random random_;
};

}  // namespace

std::unique_ptr<Device> make_strict_device() { return std::make_unique<StrictDevice>(); }

}  // namespace meniscus
