#include "meniscus/reconstruct/meniscus/solver/solver.hpp"

#include <algorithm>

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/reconstruct/meniscus/solver/selection.hpp"
#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr int kGrain = 256;
constexpr int kIterations = 5;            // a substep; the mean pressure makes up for so few
constexpr int kColdIterations = 10;       // where no pressure is known to start from
constexpr int kDisplacingIterations = 7;  // reach as far as a shift is spread
constexpr float kStiffness = 0.5F, kDisplacingStiffness = 0.7F;
constexpr int kSettlingSubsteps = 8, kSettlingWithOneList = 2;
// Neighbours beyond this share of the support add under 0.1% of the density.
constexpr float kListedShare = 0.92F;

// In units of √(g·h³). It stands for eddies smaller than a particle, and drags on no wall.
constexpr float kEddyViscosity = 0.06F;
constexpr float kRunnyGrip = 10;         // about the sum of the weights of a full neighbourhood
constexpr float kMostSmoothing = 0.12F;  // that an explicit step can bear

constexpr int kSmoothingPasses = 2;
constexpr float kProvisionalWeight = 0.05F;  // their velocities are guesses

SubstepTerms terms_for(const Surroundings& surroundings, float dt, float mean_gain) {
  const float unit = std::sqrt(effective_gravity(surroundings.gravity));
  const float viscosity = surroundings.viscosity + kEddyViscosity * unit;
  return {.fall = surroundings.gravity * (dt * dt),
          .up = -normalized(surroundings.gravity),
          .smoothing = std::min(2 * viscosity * dt, kMostSmoothing),
          .grip = kRunnyGrip * surroundings.viscosity / viscosity,
          .stiffness = kStiffness,
          .mean_gain = mean_gain};
}

// Neighbours in space become neighbours in memory.
void sort_by_place(Particles& particles) {
  std::vector<std::pair<std::uint64_t, int>> order;
  order.reserve(particles.size());
  for (const Particle& each : particles)
    order.emplace_back(place_key(each.position, 2), order.size());
  std::sort(order.begin(), order.end());
  Particles sorted;
  sorted.reserve(particles.size());
  for (const auto& [key, index] : order) sorted.push_back(particles[index]);
  particles = std::move(sorted);
}

}  // namespace

Particles Solver::advance(Particles particles, const std::vector<Arrival>& arrivals,
                          const Surroundings& surroundings) {
  const auto& [seconds, gravity, viscosity, solids_at] = surroundings;
  if (is_thick(viscosity, gravity)) {
    sort_by_place(particles);
    return creep(std::move(particles), arrivals, surroundings);
  }
  const bool is_at_rest = longest_travel(solids_at(0), solids_at(1)) == 0;
  const Depths depths = is_at_rest ? Depths(particles, gravity, seconds) : Depths();
  const Selection chosen = select_over_beds(particles, depths);
  Particles awake, loaded;
  for (int k = 0; k < chosen.count(); ++k)
    (k < chosen.first_awake ? loaded : awake).push_back(particles[chosen.index[k]]);
  std::erase_if(particles, [&](const Particle& each) { return depths.depth_in_bed(each) <= 0; });
  particles = stopped(std::move(particles));
  loaded = stopped(std::move(loaded));
  for (Particle& particle : awake) particle.velocity = depths.steadied_velocity(particle);
  sort_by_place(awake);
  const Substeps plan = plan_substeps(awake, arrivals, depths, gravity, seconds, !is_at_rest);
  const float dt = seconds / static_cast<float>(plan.count);
  const int first = static_cast<int>(loaded.size());
  loaded.insert(loaded.end(), awake.begin(), awake.end());
  int count = static_cast<int>(loaded.size());
  // An arrival joins when the neighbours are listed, a little further back on its way.
  std::vector<int> joining(plan.count);
  for (const Arrival& arrival : arrivals) {
    const int due = std::clamp(floor_to_int(arrival.time / dt), 0, plan.count - 1);
    const int step = due - due % plan.with_one_list;
    ++joining[step];
    Particle& particle = loaded.emplace_back(arrival.particle);
    particle.position -= particle.velocity * (arrival.time - dt * static_cast<float>(step));
  }
  if (loaded.empty()) return particles;

  const SubstepTerms terms = terms_for(surroundings, dt, plan.mean_gain);
  MoveParticles move{{}, solids_at(0), 1, 0, load(loaded, dt, depths)};
  for (int step = 0; step < plan.count; ++step) {
    count += joining[step];
    move.before = move.after;
    move.after = solids_at((step + 1.0) / plan.count);
    move.wall_travel = longest_travel(move.before, move.after);
    if (step % plan.with_one_list == 0) find_neighbours(count);
    substep(first, count, terms, kIterations, move);
  }
  loaded = store(dt, depths);
  particles.insert(particles.end(), loaded.begin() + first, loaded.end());
  return particles;
}

Particles Solver::displace(Particles particles, const std::vector<Vec3f>& shift,
                           const Solids& solids) {
  const auto shift_of = [&](std::size_t i) { return shift.empty() ? Vec3f{} : shift[i]; };
  const Selection chosen = select_disturbed(particles, shift);
  if (chosen.count() == 0) return particles;
  Particles moving(chosen.count());
  for (int k = 0; k < chosen.count(); ++k) {
    const Particle& particle = particles[chosen.index[k]];
    moving[k] = {particle.position, k < chosen.first_awake ? Vec3f{} : shift_of(chosen.index[k])};
    moving[k].clearance = particle.clearance;
  }
  const MoveParticles move{solids, solids, 0, 0, load(moving, 1)};
  find_neighbours(chosen.count());
  substep(chosen.first_awake, chosen.count(), {.stiffness = kDisplacingStiffness},
          kDisplacingIterations, move);
  moving = store(1);
  for (int k = chosen.first_awake; k < chosen.count(); ++k) {
    Particle& particle = particles[chosen.index[k]];
    particle.position = moving[k].position;
    particle.density = moving[k].density;
    particle.exposure = moving[k].exposure;
    particle.clearance = moving[k].clearance;
  }
  return particles;
}

Particles Solver::settle(const Particles& particles, Vec3f gravity, const Solids& solids) {
  if (particles.empty()) return {};
  const float dt = longest_substep(particles, {}, gravity);
  const int count = static_cast<int>(particles.size());
  const MoveParticles move{solids, solids, 0, 0, load(particles, dt)};
  for (int step = 0; step < kSettlingSubsteps; ++step) {
    if (step % kSettlingWithOneList == 0) find_neighbours(count);
    substep(0, count, {.fall = gravity * (dt * dt), .stiffness = kStiffness}, kColdIterations,
            move);
  }
  return store(dt);
}

std::vector<Vec3f> Solver::mean_velocities(const Particles& particles, Vec3f gravity) {
  const Selection chosen = select_over_beds(particles, Depths(particles, gravity, 0));
  std::vector<Vec3f> positions;
  std::vector<Float4> weighted;
  for (const int i : chosen.index) {
    positions.push_back(particles[i].position);
    weighted.push_back(extended(particles[i].velocity, 1) *
                       (particles[i].is_provisional != 0 ? kProvisionalWeight : 1));
  }
  position_.upload(positions);
  travel_.upload(weighted);
  find_neighbours(chosen.count());
  for (int pass = 0; pass < kSmoothingPasses; ++pass) {
    parallel_for(device_, chosen.count(),
                 SmoothTravel{neighbour_, neighbour_count_, travel_, guess_.resize(chosen.count())},
                 kGrain);
    travel_.swap(guess_);
  }
  weighted = travel_.download();
  std::vector<Vec3f> velocities(particles.size());
  for (int k = 0; k < chosen.count(); ++k) velocities[chosen.index[k]] = xyz(weighted[k]);
  return velocities;
}

void Solver::find_neighbours(int count) {
  grid_.build(position_.view().part(0, count), wendland::kSupport * kListedShare);
  parallel_for(
      device_, count,
      ListNeighbours{grid_.view(), wendland::kSupport * kListedShare, kNeighbourStride,
                     neighbour_.resize(count * kNeighbourStride), neighbour_count_.resize(count)},
      kGrain);
}

void Solver::substep(int first, int count, const SubstepTerms& terms, int iterations,
                     const MoveParticles& move) {
  const Pairs pairs{planes_.resize(count * Pairs::kPlanes), plane_count_.resize(count)};
  const int awake = count - first;
  parallel_for(device_, awake,
               SetUpConstraints{first,
                                {neighbour_, neighbour_count_},
                                pairs,
                                move.before,
                                move.after,
                                terms,
                                move.arrays,
                                constraint_.resize(count)},
               kGrain);
  const ApplyPressure apply{first, pairs, constraint_, guess_, travel_};
  for (int k = 0; k < iterations; ++k) {
    const float momentum =
        k + 1 == iterations ? 0 : static_cast<float>(k + 1) / static_cast<float>(k + 4);
    parallel_for(device_, awake, apply, kGrain);
    parallel_for(device_, awake,
                 UpdatePressure{first, pairs, constraint_, travel_, momentum, pressure_, guess_},
                 kGrain);
  }
  parallel_for(device_, awake, FinishSubstep{apply, move}, kGrain);
}

ParticleArrays Solver::load(Particles particles, float dt, const Depths& depths) {
  std::vector<float> weightless_under;
  weightless_under.reserve(particles.size());
  for (Particle& particle : particles) {
    const float left_out = depths.left_out_pressure(particle);
    particle.pressure = std::max(particle.pressure - left_out, 0.0F);
    particle.mean_pressure = std::max(particle.mean_pressure - left_out, 0.0F);
    weightless_under.push_back(depths.weightless_under(particle));
  }
  weightless_under_.upload(weightless_under);
  origin_ = particles[particles.size() / 2].position;
  particles_.upload(particles);
  parallel_for(device_, particles_.size(), LoadParticles{particles_, dt, arrays()}, kLightGrain);
  return arrays();
}

Particles Solver::store(float dt, const Depths& depths) {
  parallel_for(device_, particles_.size(), StoreParticles{arrays(), dt, particles_}, kLightGrain);
  Particles particles = particles_.download();
  for (Particle& particle : particles) {
    const float left_out = depths.left_out_pressure(particle);
    particle.pressure += left_out;
    particle.mean_pressure += left_out;
  }
  return particles;
}

ParticleArrays Solver::arrays() {
  const int count = particles_.size();
  // The spare position is for `weigh_avx2`.
  return {position_.resize(count + 1).part(0, count),
          travel_.resize(count),
          pressure_.resize(count),
          mean_pressure_.resize(count),
          density_.resize(count),
          clearance_.resize(count),
          exposure_.resize(count),
          weightless_under_,
          guess_.resize(count),
          origin_};
}

}  // namespace meniscus::inline tracking
