#pragma once

// A particle's neighbours, and the kernel's weights wᵢⱼ between them.

#include <cstdint>

#include "meniscus/reconstruct/meniscus/solver/wendland.hpp"

namespace meniscus::inline tracking {

/// The room for a particle's neighbours. ListNeighbours needs the last 8 for itself.
constexpr int kNeighbourStride = 56, kMostNeighbours = kNeighbourStride - 8;

/// What ListNeighbours wrote, in groups of four.
struct NeighbourRows {
  Span<const int> neighbour;
  Span<const int> count;

  MENISCUS_HD static int begin(int i) { return i * (kNeighbourStride / 4); }
  MENISCUS_HD int end(int i) const {
    return begin(i) + (lesser(count[i], kMostNeighbours) + 3) / 4;
  }

  struct Offsets {
    Float4 x, y, z;
  };
  /// From a place to each particle of a group.
  MENISCUS_HD Offsets offsets(int group, Span<const Vec3f> position, Vec3f from) const {
    const auto other = [&](int k) -> const Vec3f& { return position[neighbour[4 * group + k]]; };
    const Vec3f &a = other(0), &b = other(1), &c = other(2), &d = other(3);
    return {Float4::of(a.x, b.x, c.x, d.x) - all_lanes(from.x),
            Float4::of(a.y, b.y, c.y, d.y) - all_lanes(from.y),
            Float4::of(a.z, b.z, c.z, d.z) - all_lanes(from.z)};
  }
};

/// One cache line. Places that are left over have no weight.
struct alignas(64) EightPairs {
  std::uint32_t neighbour_byte[8];  ///< In an array of Float4; it saves a multiplication a pair.
  float weight[8];
};

/// Sums over a particle's pairs.
struct Neighbourhood {
  float density = 0, weight = 0;
  float squared_gradients = 0;
  Vec3f gradient;
};

/// All particles' first eight come first, then their second, and
/// so on, so that consecutive particles read memory in order.
struct Pairs {
  static constexpr int kPlanes = kMostNeighbours / 8;
  Span<EightPairs> planes;
  Span<int> plane_count;  ///< By particle.

  /// Σⱼ wᵢⱼ·valueⱼ.
  MENISCUS_HD Float4 sum(int i, Span<const Float4> value) const {
    Float4 total;
    for (int at = i, left = plane_count[i]; left > 0; --left, at += plane_count.size) {
      const EightPairs& eight = planes[at];
      const auto term = [&](int k) {
        return at_byte(value, eight.neighbour_byte[k]) * eight.weight[k];
      };
      total = total + (((term(0) + term(1)) + (term(2) + term(3))) +
                       ((term(4) + term(5)) + (term(6) + term(7))));
    }
    return total;
  }

  /// Fills in particle i's pairs.
  MENISCUS_HD Neighbourhood weigh(int i, const NeighbourRows& rows,
                                  Span<const Vec3f> position) const {
    // Even and odd groups are summed apart, as AVX2 does.
    struct Sums {
      Float4 values, weights, squares, x, y, z;
    } even, odd;
    const auto add = [&](int group, Sums& sums) {
      const auto [x, y, z] = rows.offsets(NeighbourRows::begin(i) + group, position, position[i]);
      const Float4 squared = x * x + y * y + z * z;
      const auto [value, weight] = wendland::at(squared);
      sums = {sums.values + value, sums.weights + weight, sums.squares + weight * weight * squared,
              sums.x + weight * x, sums.y + weight * y,   sums.z + weight * z};
      EightPairs& eight = planes[group / 2 * plane_count.size + i];
      for (int k = 0, lane = group % 2 * 4; k < 4; ++k, ++lane) {
        eight.neighbour_byte[lane] =
            rows.neighbour[i * kNeighbourStride + 4 * group + k] * sizeof(Float4);
        eight.weight[lane] = weight[k];
      }
    };
    plane_count[i] = (lesser(rows.count[i], kMostNeighbours) + 7) / 8;
    for (int plane = 0; plane < plane_count[i]; ++plane) {
      add(2 * plane, even);
      add(2 * plane + 1, odd);
    }
    return {sum_of_lanes(even.values + odd.values), sum_of_lanes(even.weights + odd.weights),
            sum_of_lanes(even.squares + odd.squares),
            sums(even.x + odd.x, even.y + odd.y, even.z + odd.z)};
  }
  /// The same, bit for bit. It reads one float past the last position.
  Neighbourhood weigh_avx2(int i, const NeighbourRows& rows, Span<const Vec3f> position) const;

 private:
  MENISCUS_HD static const Float4& at_byte(Span<const Float4> value, std::uint32_t byte) {
    const int index = static_cast<int>(byte / sizeof(Float4));
    check_bounds(index, index + 1, value.size);
    return *reinterpret_cast<const Float4*>(reinterpret_cast<const char*>(value.data) + byte);
  }
};

}  // namespace meniscus::inline tracking
