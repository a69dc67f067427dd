#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

#include "meniscus/compute/device.hpp"

namespace meniscus {

/// An array in a device's memory. It never shrinks its allocation, so reuse costs nothing.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  explicit Buffer(Device& device) : device_(&device) {}
  Buffer(Device& device, const std::vector<T>& values) : device_(&device) { upload(values); }
  Buffer(Buffer&& other) noexcept : device_(other.device_) { swap(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    swap(other);
    return *this;
  }
  ~Buffer() {
    if (data_ != nullptr) device_->release(data_, bytes(capacity_));
  }

  int size() const { return size_; }
  bool empty() const { return size_ == 0; }
  Span<T> view() { return {data_, size_}; }
  Span<const T> view() const { return {data_, size_}; }
  operator Span<T>() { return view(); }
  operator Span<const T>() const { return view(); }

  /// Keeps the elements that were there; new ones are undefined. Earlier views become invalid.
  Span<T> resize(int size) {
    if (size > capacity_) {
      Buffer larger(*device_);
      larger.capacity_ = std::max(size, capacity_ + capacity_ / 2);
      larger.data_ = static_cast<T*>(device_->allocate(bytes(larger.capacity_)));
      copy(larger.data_, data_, size_);
      swap(larger);
    }
    size_ = size;
    return view();
  }
  Span<T> zeros(int size) {
    resize(size);
    if (size > 0) device_->zero(data_, bytes(size));
    return view();
  }
  /// Copies from the same device.
  void assign(Span<const T> values) { copy(resize(values.size).data, values.data, values.size); }
  void upload(const std::vector<T>& values) {
    assign({values.data(), static_cast<int>(values.size())});
  }
  /// `values` are as many as there are here.
  void upload_part(const std::vector<T>& values, int first, int count) {
    copy(view().part(first, count).data, values.data() + first, count);
  }
  std::vector<T> download() const {
    std::vector<T> values(size_);
    copy(values.data(), data_, size_);
    return values;
  }
  T read(int index) const {
    T value;
    copy(&value, data_ + index, 1);
    return value;
  }
  void write(int index, const T& value) { copy(data_ + index, &value, 1); }

  void swap(Buffer& other) noexcept {
    std::swap(device_, other.device_);
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

 private:
  static std::size_t bytes(int count) { return sizeof(T) * static_cast<std::size_t>(count); }
  void copy(T* to, const T* from, int count) const {
    if (count > 0) device_->copy(to, from, bytes(count));
  }

  Device* device_;
  T* data_ = nullptr;
  int size_ = 0;
  int capacity_ = 0;
};

}  // namespace meniscus
