#pragma once

#include "meniscus/compute/random.hpp"
#include "meniscus/fluid/solids.hpp"

namespace meniscus::paper {

/// Where a particle has been in this frame.
struct Trail {
  Vec3f start;          ///< Its position in the last frame.
  Vec3f anchor;         ///< A place outside the solid that it has come from.
  float clearance = 0;  ///< The anchor's distance from the solid, or 0 if it is not known.
};

MENISCUS_HD inline Vec3f at_most(Vec3f move, float limit) {
  const float squared = squared_norm(move);
  return squared > limit * limit ? move * (limit / std::sqrt(squared)) : move;
}

struct StartTrails {
  Span<const Vec3f> position;
  Solids before, now;
  Span<Trail> trail;

  MENISCUS_HD void operator()(int i) const {
    trail[i] = {position[i], before.carry(position[i], now)};
  }
};

struct Predict {
  Span<const Vec3f> velocity;
  Vec3f gravity;
  float time_step, max_travel;
  Span<Vec3f> position;

  MENISCUS_HD void operator()(int i) const {
    position[i] += at_most((velocity[i] + gravity * (time_step / 2)) * time_step, max_travel);
  }
};

struct Displace {
  Span<const Vec3f> move;
  float scale, limit;
  Span<Vec3f> position;

  MENISCUS_HD void operator()(int i) const { position[i] += at_most(move[i] * scale, limit); }
};

/// Follows each particle from its anchor in short legs, and after each pushes it out along the
/// SDF's gradient, so that it cannot come out on a wall's far side.
struct Collide {
  static constexpr int kMostLegs = 128;

  Solids solid;
  float margin;
  Span<Trail> trail;
  Span<Vec3f> position;

  MENISCUS_HD void operator()(int i) const {
    Trail& own = trail[i];
    Vec3f left = position[i] - own.anchor;
    if (own.clearance > margin && norm(left) < own.clearance - margin) return;
    if (!is_finite(left)) return;  // for the tracker to report
    if (own.clearance == 0) own.clearance = solid.distance(own.anchor);
    for (int leg = 0; leg < kMostLegs; ++leg) {
      // A wall may be as thin as a sheet, and its gradient turns round within a voxel of it.
      const Vec3f move = at_most(left, greater(own.clearance - 0.6F * margin, 0.4F * margin));
      const bool last = move == left;
      left -= move;
      Vec3f next = own.anchor + move;
      SolidView::Probe probe = solid.probe(next);
      if (probe.distance < margin) {
        next += probe.normal * (margin - probe.distance);
        left -= probe.normal * lesser(dot(left, probe.normal), 0.0F);
        probe.distance = solid.distance(next);
        // In a wedge, leaving one wall means entering the other.
        if (probe.distance < lesser(0.8F * margin, own.clearance)) break;
      }
      own.anchor = next;
      own.clearance = probe.distance;
      if (last) break;
    }
    position[i] = own.anchor;
  }
};

struct InduceVelocity {
  Span<const Vec3f> position;
  Span<const Trail> trail;
  float scale;
  Span<Vec3f> velocity;

  MENISCUS_HD void operator()(int i) const { velocity[i] = (position[i] - trail[i].start) * scale; }
};

struct ParticleSlots {
  Span<Vec3f> position;
  Span<Trail> trail;
  Span<std::int64_t> id;
};

/// Fills the slots from `first` on with particles at rest in a cube.
struct Spawn {
  ParticleSlots slots;
  int first;
  std::int64_t first_id;
  Vec3f centre;
  float edge;
  Random random;

  MENISCUS_HD void operator()(int k) const {
    const Vec3f place = centre + random.fork(k).in_cube() * edge;
    slots.position[first + k] = place;
    slots.trail[first + k] = {place, centre};
    slots.id[first + k] = first_id + k;
  }
};

/// For a single index. An `id` below 0 keeps the particle's own.
struct CopyParticle {
  ParticleSlots slots;
  int from, to;
  Vec3f shift;
  std::int64_t id;

  MENISCUS_HD void operator()(int /*index*/) const {
    slots.position[to] = slots.position[from] + shift;
    slots.trail[to] = slots.trail[from];
    slots.id[to] = id < 0 ? slots.id[from] : id;
  }
};

/// For the particles with ids from `first_id` to before `end_id`: all the x of their travel in this
/// frame, then y and z, then ones to count them by. The others give zeros.
struct MeasureTravel {
  ParticleSlots slots;
  std::int64_t first_id, end_id;
  Span<float> terms;

  MENISCUS_HD void operator()(int i) const {
    const int count = slots.position.size;
    const bool chosen = slots.id[i] >= first_id && slots.id[i] < end_id;
    const Vec3f travel = chosen ? slots.position[i] - slots.trail[i].start : Vec3f{};
    for (int axis = 0; axis < 3; ++axis) terms[axis * count + i] = travel[axis];
    terms[3 * count + i] = chosen ? 1 : 0;
  }
};

}  // namespace meniscus::paper
