#include "meniscus/reconstruct/meniscus/solver/solver.hpp"

#include <algorithm>

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr int kGrain = 256;
constexpr int kIterations = 5;            // a substep; the mean pressure makes up for so few
constexpr int kColdIterations = 10;       // where no pressure is known to start from
constexpr int kDisplacingIterations = 7;  // reach as far as a shift is spread
constexpr float kStiffness = 0.5F, kDisplacingStiffness = 0.7F;
constexpr int kSettlingSubsteps = 8;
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
          .smoothing = std::min(2 * viscosity * dt, kMostSmoothing),
          .grip = kRunnyGrip * surroundings.viscosity / viscosity,
          .stiffness = kStiffness,
          .mean_gain = mean_gain};
}

// Neighbours in space become neighbours in memory.
void sort_by_place(Particles& particles) {
  std::vector<std::pair<std::uint64_t, int>> order;
  order.reserve(particles.size());
  for (const Particle& particle : particles) {
    std::uint64_t key = 0;
    for (int axis = 2; axis >= 0; --axis) {
      key = key << 21 |
            (static_cast<std::uint32_t>(floor_to_int(particle.position[axis] / 2)) & 0x1FFFFF);
    }
    order.emplace_back(key, order.size());
  }
  std::sort(order.begin(), order.end());
  Particles sorted;
  sorted.reserve(particles.size());
  for (const auto& [key, index] : order) sorted.push_back(particles[index]);
  particles = std::move(sorted);
}

}  // namespace

Particles Solver::advance(Particles particles, const std::vector<Arrival>& arrivals,
                          const Surroundings& surroundings) {
  if (is_thick(surroundings.viscosity, surroundings.gravity)) {
    sort_by_place(particles);
    return creep(std::move(particles), arrivals, surroundings);
  }
  const float longest = longest_substep(particles, surroundings.gravity);
  const float mean_gain = mean_pressure_gain(particles, surroundings.gravity);
  const int substeps = std::max(static_cast<int>(std::ceil(surroundings.seconds / longest)), 2);
  const float dt = surroundings.seconds / static_cast<float>(substeps);
  sort_by_place(particles);
  int count = static_cast<int>(particles.size());
  // An arrival joins at the start of its substep, a little further back on its way.
  std::vector<int> joining(substeps);
  for (const Arrival& arrival : arrivals) {
    const int step = std::clamp(floor_to_int(arrival.time / dt), 0, substeps - 1);
    ++joining[step];
    Particle& particle = particles.emplace_back(arrival.particle);
    particle.position -= particle.velocity * (arrival.time - dt * static_cast<float>(step));
  }
  if (particles.empty()) return {};

  const SubstepTerms terms = terms_for(surroundings, dt, mean_gain);
  MoveParticles move{{}, surroundings.solids_at(0), 1, 0, load(particles, dt)};
  for (int step = 0; step < substeps; ++step) {
    count += joining[step];
    move.before = move.after;
    move.after = surroundings.solids_at((step + 1.0) / substeps);
    move.wall_travel = longest_travel(move.before, move.after);
    find_neighbours(count);
    substep(count, terms, kIterations, move);
  }
  return store(dt);
}

Particles Solver::displace(Particles particles, const std::vector<Vec3f>& shift,
                           const Solids& solids) {
  if (particles.empty()) return {};
  Particles moving(particles.size());
  for (std::size_t i = 0; i < moving.size(); ++i) {
    moving[i] = {particles[i].position, shift.empty() ? Vec3f{} : shift[i]};
  }
  const int count = static_cast<int>(moving.size());
  const MoveParticles move{solids, solids, 0, 0, load(moving, 1)};
  find_neighbours(count);
  substep(count, {.stiffness = kDisplacingStiffness}, kDisplacingIterations, move);
  moving = store(1);
  for (std::size_t i = 0; i < moving.size(); ++i) {
    particles[i].position = moving[i].position;
    particles[i].density = moving[i].density;
    particles[i].clearance = moving[i].clearance;
  }
  return particles;
}

Particles Solver::settle(const Particles& particles, Vec3f gravity, const Solids& solids) {
  if (particles.empty()) return {};
  const float dt = longest_substep(particles, gravity);
  const int count = static_cast<int>(particles.size());
  const MoveParticles move{solids, solids, 0, 0, load(particles, dt)};
  for (int step = 0; step < kSettlingSubsteps; ++step) {
    find_neighbours(count);
    substep(count, {.fall = gravity * (dt * dt), .stiffness = kStiffness}, kColdIterations, move);
  }
  return store(dt);
}

std::vector<Vec3f> Solver::mean_velocities(const Particles& particles) {
  if (particles.empty()) return {};
  const int count = static_cast<int>(particles.size());
  std::vector<Float4> weighted;
  weighted.reserve(count);
  for (const Particle& particle : particles) {
    weighted.push_back(extended(particle.velocity, 1) *
                       (particle.is_provisional != 0 ? kProvisionalWeight : 1));
  }
  position_.upload(positions_of(particles));
  travel_.upload(weighted);
  find_neighbours(count);
  for (int pass = 0; pass < kSmoothingPasses; ++pass) {
    parallel_for(device_, count,
                 SmoothTravel{neighbour_, neighbour_count_, travel_, guess_.resize(count)}, kGrain);
    travel_.swap(guess_);
  }
  std::vector<Vec3f> velocities;
  velocities.reserve(count);
  for (const Float4 mean : travel_.download()) velocities.push_back(xyz(mean));
  return velocities;
}

void Solver::find_neighbours(int count) {
  grid_.build(position_.view().part(0, count), wendland::kSupport);
  parallel_for(
      device_, count,
      ListNeighbours{grid_.view(), wendland::kSupport * kListedShare, kNeighbourStride,
                     neighbour_.resize(count * kNeighbourStride), neighbour_count_.resize(count)},
      kGrain);
}

void Solver::substep(int count, const SubstepTerms& terms, int iterations,
                     const MoveParticles& move) {
  const PairView pairs{neighbour_, neighbour_count_, weight_.resize(count * kNeighbourStride / 4)};
  parallel_for(device_, count,
               SetUpConstraints{pairs, move.before, move.after, terms, origin_, move.arrays,
                                constraint_.resize(count), guess_.resize(count)},
               kGrain);
  for (int k = 0; k < iterations; ++k) {
    const float momentum =
        k + 1 == iterations ? 0 : static_cast<float>(k + 1) / static_cast<float>(k + 4);
    parallel_for(device_, count, ApplyPressure{pairs, constraint_, guess_, travel_}, kGrain);
    parallel_for(device_, count,
                 UpdatePressure{pairs, constraint_, travel_, momentum, pressure_, guess_}, kGrain);
  }
  parallel_for(device_, count, ApplyPressure{pairs, constraint_, guess_, travel_}, kGrain);
  parallel_for(device_, count, move, kGrain);
}

ParticleArrays Solver::load(const Particles& particles, float dt) {
  origin_ = particles[particles.size() / 2].position;
  particles_.upload(particles);
  parallel_for(device_, particles_.size(), LoadParticles{particles_, dt, arrays()}, kLightGrain);
  return arrays();
}

Particles Solver::store(float dt) {
  parallel_for(device_, particles_.size(), StoreParticles{arrays(), dt, particles_}, kLightGrain);
  return particles_.download();
}

ParticleArrays Solver::arrays() {
  const int count = particles_.size();
  return {position_.resize(count),      travel_.resize(count),  pressure_.resize(count),
          mean_pressure_.resize(count), density_.resize(count), clearance_.resize(count)};
}

}  // namespace meniscus::inline tracking
