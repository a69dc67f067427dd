#pragma once

#include <cstdint>

#include "meniscus/core/math.hpp"

namespace meniscus {

/// SplitMix64. A kernel forks a stream for its own index, so no draw depends on the threads.
struct Random {
  std::uint64_t state = 0;

  MENISCUS_HD std::uint64_t next() {
    std::uint64_t z = state += 0x9E3779B97F4A7C15ULL;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL;
    return z ^ (z >> 31);
  }
  MENISCUS_HD Random fork(std::uint64_t index) const {
    Random child{state ^ (index * 0xD1342543DE82EF95ULL)};
    return {child.next()};
  }
  /// In [0, 1).
  MENISCUS_HD float uniform() { return static_cast<float>(next() >> 40) * 0x1p-24F; }
  /// In [−½, ½) on each axis.
  MENISCUS_HD Vec3f in_cube() { return {uniform() - 0.5F, uniform() - 0.5F, uniform() - 0.5F}; }
};

}  // namespace meniscus
