// Thick liquid.

#include <algorithm>
#include <numbers>
#include <ranges>

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/compute/random.hpp"
#include "meniscus/reconstruct/meniscus/solver/solver.hpp"
#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"
#include "meniscus/reconstruct/meniscus/upright.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr int kCreepGrain = 256;
// The most particles that land in one substep: they are put at one place, and must part again.
constexpr float kMostArrivals = 12;
// The error falls by e so many times: from the last substep's solution, and from none.
constexpr float kFoldings = 4, kColdFoldings = 12;
constexpr float kInertialBulk = 0.1F;  // the pressure's step where inertia outweighs viscosity

// In h. Liquid that stands high on a slope or hangs in a thread is no deeper than it is wide.
float depth_of(const Particles& particles, Vec3f gravity) {
  if (particles.empty()) return 1;
  const auto [lowest, highest] =
      std::ranges::minmax(particles | std::views::transform([&](const Particle& particle) {
                            return dot(particle.position, normalized(gravity));
                          }));
  return std::max(std::min(highest - lowest, std::cbrt(volume_of(particles.size()))), 1.0F);
}

// A thread of thick liquid coils into a mound, on a scale that the solver cannot resolve. So a
// particle that lands is laid on the liquid at the best of a few places: low, and near its own.
Particle laid_on(const Particles& liquid, Particle particle, Vec3f up) {
  constexpr int kPlaces = 24;
  constexpr float kMoundRadius = 2.5F;  // in h
  constexpr float kMoundSlope = 0.3F;
  constexpr float kTouching = 0.85F * kParticleSpacing;
  const Rigid<float> upright = turn_z_to(up);
  std::vector<Vec3f> near;
  for (const Particle& other : liquid) {
    const Vec3f at = upright.rotate_back(other.position - particle.position);
    if (other.is_provisional == 0 &&
        at.x * at.x + at.y * at.y < (kMoundRadius + kTouching) * (kMoundRadius + kTouching))
      near.push_back(at);
  }
  Random random{static_cast<std::uint64_t>(particle.id)};
  Vec3f best;
  float least = kFar;
  for (int k = 0; k < kPlaces; ++k) {
    const float aside = kMoundRadius * static_cast<float>(k) / kPlaces;
    const float angle = 2 * std::numbers::pi_v<float> * random.uniform();
    Vec3f place{aside * std::cos(angle), aside * std::sin(angle), 0};
    for (const Vec3f at : near) {
      const float room =
          kTouching * kTouching - squared_norm(Vec3f{at.x - place.x, at.y - place.y, 0});
      if (room > 0) place.z = std::max(place.z, at.z + std::sqrt(room));
    }
    if (place.z + kMoundSlope * aside >= least) continue;
    least = place.z + kMoundSlope * aside;
    best = place;
  }
  particle.position += upright.rotate(best);
  particle.velocity = {};
  return particle;
}

}  // namespace

Particles Solver::creep(Particles particles, const std::vector<Arrival>& arrivals,
                        const Surroundings& surroundings) {
  const auto& [seconds, gravity, viscosity, solids_at] = surroundings;
  const float depth = depth_of(particles, gravity);
  // The quickest bump on a heap sinks at a rate of about g·depth/6ν.
  const float longest =
      std::min(std::max(viscosity / (effective_gravity(gravity) * depth), usual_substep(gravity)),
               longest_for_speed(particles, gravity));
  const auto substeps = static_cast<int>(
      std::ceil(std::max({seconds / longest, static_cast<float>(arrivals.size()) / kMostArrivals,
                          longest_travel(solids_at(0), solids_at(1))})));
  const float dt = seconds / static_cast<float>(substeps), diffusion = viscosity * dt;

  // The slowest mode is a quarter wave from the floor to the top, and the quickest is a particle
  // against its neighbours, whose stiffness is about 22ν·dt. The best momentum damps the slowest
  // critically, and the error then falls by `rate` in each iteration.
  const float wavenumber = std::numbers::pi_v<float> / (2 * depth);
  const float rate =
      std::sqrt(1.5F * (1 + diffusion * wavenumber * wavenumber) / (1 + 22 * diffusion));
  const float momentum = (1 - rate) * (1 - rate);
  const float bulk = rate * diffusion + kInertialBulk;

  auto arrival = arrivals.begin();
  for (int step = 0; step < substeps; ++step) {
    const Solids before = solids_at(static_cast<double>(step) / substeps);
    const Solids after = solids_at((step + 1.0) / substeps);
    for (; arrival != arrivals.end() &&
           (arrival->time < dt * static_cast<float>(step + 1) || step + 1 == substeps);
         ++arrival) {
      particles.push_back(laid_on(particles, arrival->particle, -normalized(gravity)));
    }
    if (particles.empty()) continue;
    const bool is_cold = std::ranges::all_of(
        particles, [](const Particle& each) { return each.velocity == Vec3f{}; });
    const int iterations = static_cast<int>((is_cold ? kColdFoldings : kFoldings) / rate);
    const int count = static_cast<int>(particles.size());
    const MoveParticles move{before, after, 1, longest_travel(before, after), load(particles, dt)};
    find_neighbours(count);
    parallel_for(device_, count,
                 SetUpStokes{neighbour_, neighbour_count_, before, after, gravity * (dt * dt),
                             diffusion, move.arrays, bonds_.resize(count * kNeighbourStride / 4),
                             rows_.resize(count), guess_.resize(count), other_guess_.resize(count)},
                 kCreepGrain);
    for (int k = 0; k < iterations; ++k) {
      parallel_for(device_, count,
                   RelaxStokes{neighbour_, neighbour_count_, bonds_, rows_, momentum, bulk, guess_,
                               other_guess_},
                   kCreepGrain);
      guess_.swap(other_guess_);
    }
    parallel_for(device_, count, TakeStokes{guess_, move.arrays}, kLightGrain);
    parallel_for(device_, count, move, kCreepGrain);
    particles = store(dt);
  }
  return particles;
}

}  // namespace meniscus::inline tracking
