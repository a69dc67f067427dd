#pragma once

// An incompressible SPH solver after Ihmsen et al., "Implicit Incompressible SPH" (2014). Each
// substep finds the least pressure p ≥ 0 for which no particle's density passes that at rest.
// Walls add the density of a half-space at the SDF's distance. A runny liquid's viscosity smooths
// velocities as in XSPH. A thick one's is implicit: see stokes_kernels.hpp.

#include <functional>
#include <vector>

#include "meniscus/fluid/neighbours.hpp"
#include "meniscus/reconstruct/meniscus/solver/stokes_kernels.hpp"

namespace meniscus::inline tracking {

/// What acts on the liquid during a step.
struct Surroundings {
  float seconds = 0;
  Vec3f gravity;
  float viscosity = 0;  ///< Kinematic, in h²/s.
  /// The containers at a share of the step.
  std::function<Solids(double share)> solids_at;
};

class Solver {
 public:
  explicit Solver(Device& device) : device_(device) {}

  /// The liquid after a step. `arrivals` are in the order of their times.
  Particles advance(Particles particles, const std::vector<Arrival>& arrivals,
                    const Surroundings& surroundings);

  /// Moves the particles by as much of `shift` as keeps their volume and the walls, and spreads
  /// those that are crowded. Velocities stay. An empty `shift` is none.
  Particles displace(Particles particles, const std::vector<Vec3f>& shift, const Solids& solids);

  /// Lets newly placed particles find their places under gravity, and leaves them at rest.
  Particles settle(const Particles& particles, Vec3f gravity, const Solids& solids);

  /// The velocities without the jitter of single particles: averaged over about 2h.
  std::vector<Vec3f> mean_velocities(const Particles& particles, Vec3f gravity);

 private:
  Particles creep(Particles particles, const std::vector<Arrival>& arrivals,
                  const Surroundings& surroundings);
  ParticleArrays load(Particles particles, float dt, const Depths& depths = {});
  Particles store(float dt, const Depths& depths = {});
  ParticleArrays arrays();
  void find_neighbours(int count);
  void substep(int first, int count, const SubstepTerms& terms, int iterations,
               const MoveParticles& move);

  Device& device_;
  Vec3f origin_;
  PointGrid grid_{device_};
  Buffer<Particle> particles_{device_};
  Buffer<Vec3f> position_{device_};
  Buffer<Float4> travel_{device_}, guess_{device_}, other_guess_{device_};
  Buffer<float> pressure_{device_}, mean_pressure_{device_}, density_{device_}, clearance_{device_};
  Buffer<int> neighbour_{device_}, neighbour_count_{device_}, plane_count_{device_};
  Buffer<float> weightless_under_{device_}, exposure_{device_};
  Buffer<EightPairs> planes_{device_};
  Buffer<Constraint> constraint_{device_};
  Buffer<FourBonds> bonds_{device_};
  Buffer<StokesRow> rows_{device_};
};

}  // namespace meniscus::inline tracking
