#pragma once

#include <cstring>
#include <type_traits>
#include <utility>
#include <vector>

#include "meniscus/compute/buffer.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus {

/// Saves or restores state through the same calls, so that the two cannot drift apart.
class StateArchive {
 public:
  StateArchive() = default;
  explicit StateArchive(std::vector<std::byte> saved)
      : bytes_(std::move(saved)), restoring_(true) {}

  bool restoring() const { return restoring_; }

  template <class T>
  void exchange(T& value) {
    exchange_array(&value, 1);
  }
  template <class T>
  void exchange(std::vector<T>& values) {
    std::size_t count = values.size();
    exchange(count);
    if (restoring_ && count > (bytes_.size() - read_) / sizeof(T)) refuse();
    values.resize(count);
    exchange_array(values.data(), count);
  }
  template <class T>
  void exchange(Buffer<T>& buffer) {
    std::vector<T> values = buffer.download();
    exchange(values);
    if (restoring_) buffer.upload(values);
  }

  std::vector<std::byte> finish() && {
    if (restoring_ && read_ != bytes_.size()) refuse();
    return std::move(bytes_);
  }

  [[noreturn]] static void refuse() {
    throw InputError("the saved state is damaged, or is of another version, scene or method");
  }

 private:
  template <class T>
  void exchange_array(T* values, std::size_t count) {
    static_assert(std::is_trivially_copyable_v<T>);
    const std::size_t size = count * sizeof(T);
    if (size == 0) return;
    if (restoring_) {
      if (size > bytes_.size() - read_) refuse();
      std::memcpy(values, &bytes_[read_], size);
      read_ += size;
    } else {
      bytes_.resize(bytes_.size() + size);
      std::memcpy(&bytes_[bytes_.size() - size], values, size);
    }
  }

  std::vector<std::byte> bytes_;
  std::size_t read_ = 0;
  bool restoring_ = false;
};

}  // namespace meniscus
