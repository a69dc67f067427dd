#pragma once

#include <cstdint>

#include "meniscus/compute/span.hpp"

namespace meniscus {

/// A place for a particle. Where two crowd each other, the lower rank stays.
struct Site {
  enum Rank : std::uint8_t { kPool, kOutline, kFilm, kInterior, kHidden };
  enum Motion : std::uint8_t { kPooled, kStreaming, kFlying, kLying };

  Vec3f position;
  Vec3f velocity;
  Rank rank = kPool;
  Motion motion = kPooled;
  std::uint16_t frames_hidden = 0;
};
static_assert(sizeof(Site) == 28, "saved states hold sites, so they must have no padding");

/// The face-centred cubic lattice that fills liquid, as hexagonal layers. Its density is 14% under
/// the rest density, which leaves room for the sites that are moved off a wall.
struct Lattice {
  static constexpr float kSpacing = 0.7F;
  static constexpr float kRow = kSpacing * 0.8660254F;
  static constexpr float kLayer = kSpacing * 0.8164966F;
  static constexpr float kSiteVolume = kSpacing * kRow * kLayer;

  /// Layers are counted downwards from z = 0.
  MENISCUS_HD static Vec3f site(Vec3i index) {
    const auto shift = static_cast<float>((index.z % 3 + 3) % 3 - 1);
    const Vec3f at = index.as<float>();
    return {(at.x + 0.5F * static_cast<float>((index.y + (index.z % 3 + 3) % 3) & 1)) * kSpacing,
            (at.y + shift / 3) * kRow, -at.z * kLayer};
  }
};

/// A block of lattice indices.
struct LatticeBlock {
  Vec3i first, size;

  MENISCUS_HD std::int64_t count() const { return std::int64_t{size.x} * size.y * size.z; }
  MENISCUS_HD Vec3i index(int i) const {
    return first + Vec3i{i % size.x, i / size.x % size.y, i / (size.x * size.y)};
  }
  /// Holds every site in a box.
  MENISCUS_HD static LatticeBlock around(Vec3f low, Vec3f high) {
    const auto from = [](float v, float step) { return floor_to_int(v / step); };
    const Vec3i first{from(low.x, Lattice::kSpacing), from(low.y, Lattice::kRow),
                      -from(high.z, Lattice::kLayer)};
    const Vec3i last{from(high.x, Lattice::kSpacing), from(high.y, Lattice::kRow) + 1,
                     from(-low.z, Lattice::kLayer)};
    return {first, last - first + Vec3i{1, 1, 1}};
  }
};

}  // namespace meniscus
