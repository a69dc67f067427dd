#pragma once

#include "meniscus/reconstruct/method.hpp"
#include "meniscus/reconstruct/paper/particle_kernels.hpp"

namespace meniscus::paper {

/// The ids from `first` to before `end`.
struct IdRange {
  std::int64_t first = 0, end = 0;
};

/// The particles on the device. Adding one past `max_count` throws SolverError.
class Particles {
 public:
  Particles(Device& device, int max_count) : device_(device), max_count_(max_count) {}

  int count() const { return position_.size(); }
  Span<const Vec3f> position() const { return position_; }
  /// Valid from `induce_velocity` until particles are added or removed.
  Buffer<Vec3f>& velocity() { return velocity_; }

  void start_frame(const Solids& before, const Solids& now);
  /// p + v·Δt + ½g·Δt².
  void predict(Vec3f gravity, float time_step, float max_travel);
  /// Moves each particle by `scale` times its `move`, but no further than `limit`.
  void displace(Span<const Vec3f> move, float scale, float limit);
  void collide(const Solids& solid, float margin);
  void halt() { velocity_.zeros(count()); }
  void induce_velocity(float time_step, float damping);

  /// Adds particles at rest around a point, about as dense as the liquid.
  IdRange spawn(Vec3f centre, int number, Random random);
  /// The copy lies up to h/2 away on each axis, and has its parent's past.
  void duplicate(int index, Random random);
  void remove(int index);
  /// How far these particles have come in this frame, on average. Zero if none is left.
  Vec3f mean_travel(IdRange ids);

  Estimate download() const;
  void exchange(StateArchive& archive);

 private:
  ParticleSlots resize(int count);

  Device& device_;
  int max_count_;
  std::int64_t next_id_ = 0;
  Buffer<Vec3f> position_{device_}, velocity_{device_};
  Buffer<Trail> trail_{device_};
  Buffer<std::int64_t> id_{device_};
  Buffer<float> terms_{device_};
};

}  // namespace meniscus::paper
