#include "meniscus/reconstruct/method.hpp"

namespace meniscus {

void check_particle_count(std::int64_t count, int max_particles) {
  if (count <= max_particles) return;
  throw SolverError(SolverError::Cause::particle_limit,
                    "the liquid needs more than the limit of " + std::to_string(max_particles) +
                        " particles; raise the option max_particles or the interaction radius");
}

}  // namespace meniscus
