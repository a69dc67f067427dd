#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_reduce.cuh>
#include <cub/device/device_scan.cuh>
#include <limits>

#include "meniscus/compute/backends.hpp"
#include "meniscus/compute/buffer.hpp"
#include "meniscus/compute/launch.cuh"

namespace meniscus {
namespace {

struct AddAsDouble {
  __host__ __device__ double operator()(double a, double b) const { return a + b; }
};

class CudaDevice final : public Device {
 public:
  Backend backend() const override { return Backend::cuda; }

  void* allocate(std::size_t bytes) override {
    void* memory = nullptr;
    check_cuda(cudaMalloc(&memory, bytes));
    return memory;
  }
  void release(void* memory, std::size_t /*bytes*/) noexcept override { cudaFree(memory); }
  void copy(void* to, const void* from, std::size_t bytes) override {
    check_cuda(cudaMemcpy(to, from, bytes, cudaMemcpyDefault));
  }
  void zero(void* memory, std::size_t bytes) override { check_cuda(cudaMemset(memory, 0, bytes)); }

  void sort_pairs(Span<std::uint32_t> keys, Span<int> values, int bits) override {
    if (keys.size == 0) return;
    spare_keys_.assign(keys);
    spare_values_.assign(values);
    with_scratch([&](void* scratch, std::size_t& bytes) {
      return cub::DeviceRadixSort::SortPairs(scratch, bytes, spare_keys_.view().data, keys.data,
                                             spare_values_.view().data, values.data, keys.size, 0,
                                             bits);
    });
  }

  void exclusive_scan(Span<int> values) override {
    if (values.size == 0) return;
    with_scratch([&](void* scratch, std::size_t& bytes) {
      return cub::DeviceScan::ExclusiveSum(scratch, bytes, values.data, values.data, values.size);
    });
  }

  double sum(Span<const float> values) override {
    if (values.size == 0) return 0;
    return reduce<double>([&](void* scratch, std::size_t& bytes, double* result) {
      return cub::DeviceReduce::Reduce(scratch, bytes, values.data, result, values.size,
                                       AddAsDouble{}, 0.0);
    });
  }
  float maximum(Span<const float> values) override { return largest(values); }
  int maximum(Span<const int> values) override { return largest(values); }
  int argmin(Span<const float> values) override {
    if (values.size == 0) return -1;
    using Pair = cub::KeyValuePair<int, float>;
    return reduce<Pair>([&](void* scratch, std::size_t& bytes, Pair* result) {
             return cub::DeviceReduce::ArgMin(scratch, bytes, values.data, result, values.size);
           })
        .key;
  }

  void run_on_host(int /*count*/, int /*grain*/, RangeFunction /*function*/,
                   const void* /*kernel*/) override {
    throw std::logic_error("a CUDA device runs kernels only through parallel_for");
  }

  template <class T>
  T largest(Span<const T> values) {
    if (values.size == 0) return std::numeric_limits<T>::lowest();
    return reduce<T>([&](void* scratch, std::size_t& bytes, T* result) {
      return cub::DeviceReduce::Max(scratch, bytes, values.data, result, values.size);
    });
  }

 private:
  template <class T>
  T read(const T* memory) {
    T value;
    copy(&value, memory, sizeof(T));
    return value;
  }

  // CUB is called twice: to ask how much scratch memory it needs, then to run.
  template <class Call>
  void with_scratch(const Call& call) {
    std::size_t bytes = 0;
    check_cuda(call(nullptr, bytes));
    scratch_.resize(static_cast<int>(bytes) + 1);
    check_cuda(call(scratch_.view().data, bytes));
  }

  template <class T, class Call>
  T reduce(const Call& call) {
    result_.resize(sizeof(T));
    T* result = reinterpret_cast<T*>(result_.view().data);
    with_scratch([&](void* scratch, std::size_t& bytes) { return call(scratch, bytes, result); });
    return read(result);
  }

  Buffer<char> scratch_{*this}, result_{*this};
  Buffer<std::uint32_t> spare_keys_{*this};
  Buffer<int> spare_values_{*this};
};

}  // namespace

namespace {

struct DoNothing {
  __device__ void operator()(int /*index*/) const {}
};

cudaError_t run_probe() {
  run_kernel<<<1, 1>>>(1, DoNothing{});
  return cudaGetLastError();
}

}  // namespace

CudaStatus cuda_status() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaErrorInsufficientDriver) {
    return {false, "no NVIDIA driver was found, or it is too old for this build"};
  }
  if (status != cudaSuccess) return {false, cudaGetErrorString(status)};
  if (count == 0) return {false, "no GPU was found"};
  cudaDeviceProp properties{};
  check_cuda(cudaGetDeviceProperties(&properties, 0));
  // A card that is too old for this build only says so when it is given a kernel.
  static const cudaError_t probe = run_probe();
  if (probe != cudaSuccess) {
    return {false, std::string(properties.name) + " cannot run this build (" +
                       cudaGetErrorString(probe) + "); build with CUDAARCHS=" +
                       std::to_string(10 * properties.major + properties.minor)};
  }
  return {true, properties.name};
}

std::unique_ptr<Device> make_cuda_device() { return std::make_unique<CudaDevice>(); }

}  // namespace meniscus
