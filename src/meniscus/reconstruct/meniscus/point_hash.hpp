#pragma once

#include <cstdint>
#include <vector>

#include "meniscus/compute/span.hpp"

namespace meniscus::inline tracking {

/// Points on the host, numbered as they are added, that can be found by place.
class PointHash {
 public:
  static constexpr int kNone = -1;

  /// Searches are quickest if they reach about `cell`.
  explicit PointHash(float cell) : cell_(cell), first_(kBuckets, kNone) {}

  void add(Vec3f point) {
    int& first = first_[bucket(cell_of(point))];
    entries_.push_back({point, first});
    first = static_cast<int>(entries_.size()) - 1;
  }

  /// The nearest point within `reach` for whose number `accept` is true, or kNone.
  template <class Accept>
  int nearest(Vec3f place, float reach, const Accept& accept) const {
    const Vec3f corner{reach, reach, reach};
    const Vec3i low = cell_of(place - corner),
                size = cell_of(place + corner) - low + Vec3i{1, 1, 1};
    int best = kNone;
    float least = reach * reach;
    for (int k = 0; k < size.x * size.y * size.z; ++k) {
      const Vec3i cell = low + Vec3i{k % size.x, k / size.x % size.y, k / (size.x * size.y)};
      for (int i = first_[bucket(cell)]; i != kNone; i = entries_[i].next) {
        const float squared = squared_norm(entries_[i].point - place);
        if (squared >= least || !accept(i)) continue;
        least = squared;
        best = i;
      }
    }
    return best;
  }
  bool any_within(Vec3f place, float reach) const {
    return nearest(place, reach, [](int) { return true; }) != kNone;
  }

 private:
  static constexpr std::uint32_t kBuckets = 1 << 15;
  struct Entry {
    Vec3f point;
    int next;
  };

  Vec3i cell_of(Vec3f p) const {
    return {floor_to_int(p.x / cell_), floor_to_int(p.y / cell_), floor_to_int(p.z / cell_)};
  }
  // The primes of Teschner et al. (2003).
  static std::uint32_t bucket(Vec3i cell) {
    const Vec3<std::uint32_t> at = cell.as<std::uint32_t>();
    return (at.x * 73856093U ^ at.y * 19349663U ^ at.z * 83492791U) % kBuckets;
  }

  float cell_;
  std::vector<int> first_;
  std::vector<Entry> entries_;
};

}  // namespace meniscus::inline tracking
