#include "meniscus/reconstruct/paper/particles.hpp"

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/reconstruct/paper/fluid/spiky.hpp"

namespace meniscus::paper {

ParticleSlots Particles::resize(int count) {
  check_particle_count(count, max_count_);
  return {position_.resize(count), trail_.resize(count), id_.resize(count)};
}

void Particles::start_frame(const Solids& before, const Solids& now) {
  parallel_for(device_, count(), StartTrails{position_, before, now, trail_.resize(count())},
               kLightGrain);
}

void Particles::predict(Vec3f gravity, float time_step, float max_travel) {
  parallel_for(device_, count(), Predict{velocity_, gravity, time_step, max_travel, position_},
               kLightGrain);
}

void Particles::displace(Span<const Vec3f> move, float scale, float limit) {
  parallel_for(device_, count(), Displace{move, scale, limit, position_}, kLightGrain);
}

void Particles::collide(const Solids& solid, float margin) {
  if (!solid.exists()) return;
  parallel_for(device_, count(), Collide{solid, margin, trail_, position_}, 512);
}

void Particles::induce_velocity(float time_step, float damping) {
  parallel_for(
      device_, count(),
      InduceVelocity{position_, trail_, (1 - damping) / time_step, velocity_.resize(count())},
      kLightGrain);
}

IdRange Particles::spawn(Vec3f centre, int number, Random random) {
  const int first = count();
  const auto edge = static_cast<float>(std::cbrt(number / (kRestDensity * kPoly6Peak)));
  parallel_for(device_, number,
               Spawn{resize(first + number), first, next_id_, centre, edge, random});
  next_id_ += number;
  return {next_id_ - number, next_id_};
}

void Particles::duplicate(int index, Random random) {
  const int slot = count();
  parallel_for(device_, 1,
               CopyParticle{resize(slot + 1), index, slot, random.in_cube(), next_id_++});
}

void Particles::remove(int index) {
  const int last = count() - 1;
  parallel_for(device_, 1, CopyParticle{{position_, trail_, id_}, last, index, {}, -1});
  resize(last);
}

Vec3f Particles::mean_travel(IdRange ids) {
  const Span<float> terms = terms_.resize(4 * count());
  parallel_for(device_, count(), MeasureTravel{{position_, trail_, id_}, ids.first, ids.end, terms},
               kLightGrain);
  const auto total = [&](int part) { return device_.sum(terms.part(part * count(), count())); };
  return (Vec3d{total(0), total(1), total(2)} / greater(total(3), 1.0)).as<float>();
}

Estimate Particles::download() const {
  return {position_.download(), velocity_.download(), id_.download()};
}

void Particles::exchange(StateArchive& archive) {
  archive.exchange(next_id_);
  archive.exchange(position_);
  archive.exchange(velocity_);
  archive.exchange(id_);
  if (velocity_.size() != count() || id_.size() != count()) StateArchive::refuse();
}

}  // namespace meniscus::paper
