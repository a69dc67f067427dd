#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/particle_source.hpp"
#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus::inline tracking {

/// Makes the particles follow the estimate.
struct VolumeMatch {
  const Stage& stage;
  ParticleSource& source;
  bool is_calm = false;    ///< Then pools are laid anew, level and at rest.
  bool is_heaped = false;  ///< Then particles are taken from all over, so that the shape stays.
  bool has_laid = false;

  /// Gives a container as many particles as hold `volume`. It adds them inside the liquid, or takes
  /// the highest away; a pool that is far off is laid anew. `pools` are those with a level, whose
  /// members are in `liquid`. Particles are only appended to it, and those to go are marked.
  void match(int container, float volume, const std::vector<PoolReading>& pools, Particles& liquid,
             std::vector<bool>& is_removed);

 private:
  void lay(PoolReading reading, float volume, Particles& liquid, std::vector<bool>& is_removed);
};

}  // namespace meniscus::inline tracking
