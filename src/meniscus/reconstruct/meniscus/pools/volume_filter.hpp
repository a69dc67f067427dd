#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/particle_source.hpp"
#include "meniscus/reconstruct/meniscus/pools/pools.hpp"

namespace meniscus {

/// What a level says of a pool's volume.
struct VolumeMeasurement {
  float surplus = 0;  ///< What the pool has over the particles in it, in h³.
  float trust = 0;    ///< 1 for a calm level that is in plain view, and 0 for no level at all.
};
VolumeMeasurement measure_volume(const PoolReading& reading);

/// Draws each pool's volume to its level, as an alpha-beta filter does. The rate stands for flow
/// that nothing else explains, such as a drain's, and goes on while the level is hidden.
class VolumeFilter {
 public:
  /// The volume to add to each pool after a frame of `seconds`.
  std::vector<float> update(const std::vector<PoolReading>& readings, float seconds);
  /// The sum of the pools' rates, in h³/s.
  float rate() const;
  /// Takes a flow that has found another explanation out of the rates.
  void hand_over(float flow);
  void clear() { tracks_.clear(); }
  void exchange(StateArchive& archive) { archive.exchange(tracks_); }

 private:
  // Tied to a place in the container, since tilting it makes new basins.
  struct Track {
    int container = 0;
    Vec3f place;
    float rate = 0;
    float readings = 0;  // the sum of their trust, since the level was last lost
    float remainder = 0; // less than a particle
  };
  std::vector<Track> tracks_;
};

/// Adds particles inside each pool, or takes its highest ones.
Particles change_volumes(Particles liquid, const std::vector<PoolReading>& readings,
                         const std::vector<float>& changes, Vec3f up, ParticleSource& source);

}  // namespace meniscus
