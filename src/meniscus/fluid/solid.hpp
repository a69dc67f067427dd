#pragma once

#include "meniscus/compute/span.hpp"

namespace meniscus {

/// Stands for infinity in distances, where arithmetic must stay finite.
constexpr float kFar = 1e9F;

/// Narrows [first, last] to where `origin` + t·`direction` is in a box. False if none is left.
MENISCUS_HD inline bool clip_to_box(Vec3f origin, Vec3f direction, Vec3f low, Vec3f high,
                                    float& first, float& last) {
  for (int axis = 0; axis < 3; ++axis) {
    const float along = std::abs(direction[axis]) < 1e-12F ? 1e-12F : direction[axis];
    const float enter = (low[axis] - origin[axis]) / along;
    const float leave = (high[axis] - origin[axis]) / along;
    first = greater(first, lesser(enter, leave));
    last = lesser(last, greater(enter, leave));
  }
  return first <= last;
}

/// A container's signed distance field where it stands now. Without a container, `samples` is
/// empty and all space is free.
struct SolidView {
  struct Probe {
    float distance;
    Vec3f normal;  ///< Away from the solid; zero where the field is flat.
  };

  Span<const float> samples;
  Vec3i size;
  float spacing = 1;
  Rigid<float> grid_from_world;  ///< Sample (0, 0, 0) is the grid frame's origin.

  MENISCUS_HD bool exists() const { return samples.size > 0; }
  MENISCUS_HD float distance(Vec3f p) const { return sample<false>(p).distance; }
  MENISCUS_HD Probe probe(Vec3f p) const {
    Probe result = sample<true>(p);
    // Exactly on a corner's bisector, no single step forwards leads away from both walls.
    if (result.normal == Vec3f{} && result.distance < 1) {
      const auto change = [&](Vec3f step) { return distance(p + step) - distance(p - step); };
      result.normal = normalized(
          Vec3f{change({spacing, 0, 0}), change({0, spacing, 0}), change({0, 0, spacing})});
    }
    return result;
  }

  /// Where a particle that keeps `margin` (above 0) off the solid ends up if it heads from `from`
  /// to `to`. It slides along what it meets, and no step is long enough to cross a wall.
  MENISCUS_HD Vec3f slide(Vec3f from, Vec3f to, float margin) const {
    Vec3f p = from, left = to - from;
    float clearance = distance(p);
    for (int step = 0; step < 128; ++step) {
      const float length = norm(left);
      if (length <= clearance - margin) return p + left;
      const float stride = 0.9F * greater(clearance, margin);
      const Vec3f move = length > stride ? left * (stride / length) : left;
      p += move;
      left -= move;
      const Probe here = probe(p);
      clearance = here.distance;
      if (clearance < margin) {
        p += here.normal * (margin - clearance);
        left -= here.normal * lesser(dot(left, here.normal), 0.0F);
        // In a corner or a gap, leaving one wall can mean nearing another.
        if (length > stride) clearance = distance(p);
      }
      if (length <= stride) break;
    }
    return p;
  }

  /// Where a point that is fixed to the container is once it stands as in `later`.
  MENISCUS_HD Vec3f carry(Vec3f p, const SolidView& later) const {
    if (grid_from_world == later.grid_from_world) return p;
    return later.grid_from_world.rotate_back(grid_from_world * p -
                                             later.grid_from_world.translation);
  }

  /// The least t in [0, `last`] at which `origin` + t·`direction` meets the solid, or kFar.
  MENISCUS_HD float trace(Vec3f origin, Vec3f direction, float last = kFar) const {
    float t = 0;
    if (!clip(origin, direction, t, last)) return kFar;
    const float per_length = 1 / norm(direction);
    float before = t, clearance_before = 0;
    const Vec3f start = (grid_from_world * origin) * (1 / spacing);
    const Vec3f heading = grid_from_world.rotate(direction) * (1 / spacing);
    while (t <= last) {
      // Far from the solid the nearest sample will do, which is several times as quick.
      const float at_least = nearest_sample(start + heading * t) - 0.87F * spacing;  // √3/2
      if (at_least > 0.5F * spacing) {
        before = t;
        clearance_before = at_least;
        t += greater((at_least + 0.45F * spacing) * per_length, 1e-6F * t);
        continue;
      }
      const float clearance = distance(origin + direction * t);
      if (clearance <= 0) {
        if (clearance_before <= 0) return t;
        return before + (t - before) * clearance_before / (clearance_before - clearance);
      }
      before = t;
      clearance_before = clearance;
      // A little past what is sure to be free, but less than the thinnest wall that a grid holds.
      t += greater((clearance + 0.45F * spacing) * per_length, 1e-6F * t);
    }
    return kFar;
  }

  /// Narrows [first, last] to the part of a ray inside the grid. False if none is left.
  MENISCUS_HD bool clip(Vec3f origin, Vec3f direction, float& first, float& last) const {
    if (!exists()) return false;
    return clip_to_box(grid_from_world * origin, grid_from_world.rotate(direction), {}, extent(),
                       first, last);
  }

  /// One of the grid's eight corners, in the world.
  MENISCUS_HD Vec3f corner(int index) const {
    const Vec3f far = extent();
    return grid_from_world.inverse() * Vec3f{(index & 1) != 0 ? far.x : 0,
                                             (index & 2) != 0 ? far.y : 0,
                                             (index & 4) != 0 ? far.z : 0};
  }

  /// Whether a point is within `margin` of the grid.
  MENISCUS_HD bool is_near(Vec3f p, float margin) const {
    const Vec3f low = grid_from_world * p, high = extent() - low;
    return lesser(lesser(lesser(low.x, low.y), low.z), lesser(lesser(high.x, high.y), high.z)) >
           -margin;
  }

  MENISCUS_HD Vec3f extent() const { return (size - Vec3i{1, 1, 1}).as<float>() * spacing; }

 private:
  // `at` is in samples.
  MENISCUS_HD float nearest_sample(Vec3f at) const {
    const auto index = [](float coordinate, int count) {
      const float halfway = coordinate + 0.5F;  // below 0 it is clamped anyway
      return clamped(static_cast<int>(halfway), 0, count - 1);
    };
    return samples[(index(at.z, size.z) * size.y + index(at.y, size.y)) * size.x +
                   index(at.x, size.x)];
  }

  // Trilinear, with its exact gradient.
  template <bool kWithNormal>
  MENISCUS_HD Probe sample(Vec3f p) const {
    if (!exists()) return {kFar, {}};
    const Vec3f at = (grid_from_world * p) * (1 / spacing);
    const Vec3f in{clamped(at.x, 0.0F, static_cast<float>(size.x - 1)),
                   clamped(at.y, 0.0F, static_cast<float>(size.y - 1)),
                   clamped(at.z, 0.0F, static_cast<float>(size.z - 1))};
    const Vec3i cell{lesser(static_cast<int>(in.x), size.x - 2),
                     lesser(static_cast<int>(in.y), size.y - 2),
                     lesser(static_cast<int>(in.z), size.z - 2)};
    const Vec3f f = in - cell.as<float>();
    const float* low = &samples[(cell.z * size.y + cell.y) * size.x + cell.x];
    const float* high = low + size.x * size.y;
    const auto mix = [](float a, float b, float t) { return a + (b - a) * t; };
    const float front_low = mix(low[0], low[1], f.x);
    const float back_low = mix(low[size.x], low[size.x + 1], f.x);
    const float front_high = mix(high[0], high[1], f.x);
    const float back_high = mix(high[size.x], high[size.x + 1], f.x);
    const float bottom = mix(front_low, back_low, f.y), top = mix(front_high, back_high, f.y);
    Probe result{mix(bottom, top, f.z), {}};
    if (!(at == in)) {
      // The solid lies in the grid, so this never overstates the distance.
      const float inner = greater(result.distance, 0.0F);
      const Vec3f outward = (at - in) * spacing;
      result.distance = std::sqrt(inner * inner + squared_norm(outward));
      if constexpr (kWithNormal) result.normal = grid_from_world.rotate_back(normalized(outward));
    } else if constexpr (kWithNormal) {
      const Vec3f slope{mix(mix(low[1] - low[0], low[size.x + 1] - low[size.x], f.y),
                            mix(high[1] - high[0], high[size.x + 1] - high[size.x], f.y), f.z),
                        mix(back_low - front_low, back_high - front_high, f.z), top - bottom};
      result.normal = grid_from_world.rotate_back(normalized(slope));
    }
    return result;
  }
};

}  // namespace meniscus
