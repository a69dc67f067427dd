#pragma once

#include <cstdint>

#include "meniscus/reconstruct/meniscus/particle.hpp"
#include "meniscus/reconstruct/meniscus/upright.hpp"

namespace meniscus::inline tracking {

/// Close-packed layers of sites that fill a box, each site with a particle's volume.
struct Lattice {
  static constexpr float kLayer = kParticleSpacing * 0.8164966F;  ///< √(2/3) of the spacing.

  Vec3f first;  ///< A corner of the top layer.
  float spacing = 0, row = 0, layer = 0;
  Vec3i size;

  /// The layers are as near to those of a face-centred cubic lattice as a whole number of them in
  /// the box's height can be. So a pool is level at its top and reaches its floor.
  static Lattice filling(const Box& box) {
    constexpr float kRowShare = 0.8660254F;  // √(3/4)
    constexpr float kRoundingUp = 0.6F;      // a layer that is too crowded buckles
    const Vec3f span = box.high - box.low;
    const int layers = greater(floor_to_int(span.z / kLayer + kRoundingUp), 1);
    const float layer = span.z / static_cast<float>(layers);
    const float spacing = std::sqrt(kParticleVolume / (layer * kRowShare));
    return {{box.low.x, box.low.y, box.high.z - layer / 2},
            spacing,
            spacing * kRowShare,
            layer,
            {floor_to_int(span.x / spacing) + 1, floor_to_int(span.y / (spacing * kRowShare)) + 1,
             layers}};
  }

  std::int64_t count() const { return std::int64_t{size.x} * size.y * size.z; }
  MENISCUS_HD Vec3f site(int index) const {
    const int x = index % size.x, y = index / size.x % size.y, z = index / (size.x * size.y);
    const int stacking = z % 3;
    return first +
           Vec3f{(static_cast<float>(x) + 0.5F * static_cast<float>((y + stacking) % 2)) * spacing,
                 (static_cast<float>(y) + static_cast<float>(stacking) / 3) * row,
                 -static_cast<float>(z) * layer};
  }
};

}  // namespace meniscus::inline tracking
