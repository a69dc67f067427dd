#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "meniscus/core/error.hpp"

namespace meniscus::capture {

/// Takes little-endian values off the front of a file's bytes. Throws InputError past their end.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  std::string_view rest() const { return rest_; }

  std::string_view take_items(std::uint64_t count, std::size_t bytes_each) {
    if (count > rest_.size() / bytes_each) throw InputError("it is cut short; copy it again");
    const std::string_view taken = rest_.substr(0, count * bytes_each);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  template <class T>
  T take() {
    static_assert(std::endian::native == std::endian::little);
    T value;
    const std::string_view bytes = take_items(1, sizeof value);
    std::memcpy(&value, bytes.data(), bytes.size());
    return value;
  }

  /// Takes `end` too, but leaves it out of the result.
  std::string_view take_until(char end) {
    const std::string_view taken = take_items(rest_.find(end), 1);
    rest_.remove_prefix(1);
    return taken;
  }

 private:
  std::string_view rest_;
};

}  // namespace meniscus::capture
