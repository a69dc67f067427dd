#pragma once

#include "meniscus/compute/buffer.hpp"
#include "meniscus/compute/parallel_for.hpp"

namespace meniscus {

/// Runs `make(i, item)`, which says whether it made one.
template <class Make, class T>
struct MakeItems {
  Make make;
  Span<T> item;
  Span<int> made;

  MENISCUS_HD void operator()(int i) const { made[i] = make(i, item[i]) ? 1 : 0; }
};

template <class T>
struct PackItems {
  Span<const T> item;
  Span<const int> offset;
  Span<T> packed;

  MENISCUS_HD void operator()(int i) const {
    const int next = i + 1 < offset.size ? offset[i + 1] : packed.size;
    if (next > offset[i]) packed[offset[i]] = item[i];
  }
};

/// Collects the items that a functor makes at some of its indices, in the order of the indices.
template <class T>
class Compactor {
 public:
  explicit Compactor(Device& device) : device_(device) {}

  /// `make` is `bool(int index, T& item)`. Appends to `out`, and returns how many were made.
  template <class Make>
  int append(Buffer<T>& out, int count, const Make& make, int grain = 128) {
    parallel_for(device_, count,
                 MakeItems<Make, T>{make, item_.resize(count), offset_.resize(count)}, grain);
    const int made = device_.exclusive_scan(offset_);
    const int first = out.size();
    parallel_for(device_, made > 0 ? count : 0,
                 PackItems<T>{item_, offset_, out.resize(first + made).part(first, made)},
                 kLightGrain);
    return made;
  }

 private:
  Device& device_;
  Buffer<T> item_{device_};
  Buffer<int> offset_{device_};
};

}  // namespace meniscus
