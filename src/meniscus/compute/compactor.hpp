#pragma once

#include "meniscus/compute/buffer.hpp"
#include "meniscus/compute/parallel_for.hpp"

namespace meniscus {

/// Runs `make(i, item)`, which says whether it made one.
template <class Make, class T>
struct MakeItems {
  Make make;
  Span<T> item;
  Span<int> made;  ///< One longer than `item`, so that its scan ends with the total.

  MENISCUS_HD void operator()(int i) const { made[i] = i < item.size && make(i, item[i]) ? 1 : 0; }
};

template <class T>
struct PackItems {
  Span<const T> item;
  Span<const int> offset;
  Span<T> packed;

  MENISCUS_HD void operator()(int i) const {
    if (offset[i + 1] > offset[i]) packed[offset[i]] = item[i];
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
    if (count == 0) return 0;
    parallel_for(device_, count + 1,
                 MakeItems<Make, T>{make, item_.resize(count), offset_.resize(count + 1)}, grain);
    device_.exclusive_scan(offset_);
    const int made = offset_.read(count);
    const int first = out.size();
    parallel_for(device_, made > 0 ? count : 0,
                 PackItems<T>{item_, offset_, out.resize(first + made).part(first, made)},
                 kLightGrain);
    return made;
  }

  /// The same, for items that the host goes on with.
  template <class Make>
  std::vector<T> collect(int count, const Make& make, int grain = 128) {
    packed_.resize(0);
    append(packed_, count, make, grain);
    return packed_.download();
  }

 private:
  Device& device_;
  Buffer<T> item_{device_}, packed_{device_};
  Buffer<int> offset_{device_};
};

}  // namespace meniscus
