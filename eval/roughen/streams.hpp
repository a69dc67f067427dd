#pragma once

#include "meniscus/compute/random.hpp"

namespace meniscus::roughen {

enum class Stream { outlines = 1, holes, drops, vessels, cameras };

/// Each fault draws from a stream of its own, forked by frame and camera. So no draw depends on
/// the order of the work, the level or the other faults.
inline Random stream_of(int seed, Stream stream) {
  return Random{static_cast<std::uint64_t>(seed)}.fork(static_cast<std::uint64_t>(stream));
}

}  // namespace meniscus::roughen
