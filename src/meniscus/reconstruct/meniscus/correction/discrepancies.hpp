#pragma once

#include <vector>

#include "meniscus/compute/compactor.hpp"
#include "meniscus/reconstruct/meniscus/correction/reseed_kernels.hpp"
#include "meniscus/reconstruct/meniscus/masks/painter.hpp"
#include "meniscus/reconstruct/meniscus/streams/bodies.hpp"

namespace meniscus::inline tracking {

/// What shifting the liquid could not mend: particles where the masks have no liquid, and liquid
/// where there are no particles.
struct Discrepancies {
  std::vector<Standing> standing;  ///< For each particle.
  std::vector<Vacancy> vacancies;  ///< Each has room for one particle.
  /// The share of the particles that stray, plus that of the masks which is bare.
  float misfit = 0;
  float unexplained = 0;  ///< The same, without the pixels for which there is a vacancy.
};

struct Expectation {
  bool is_calm = false;  ///< Then all particles are spared, and otherwise only a little spray.
  bool is_partly_shown = false;  ///< Then dry pixels rule out no particle that has landed.
  bool has_round_bodies = true;  ///< Otherwise they get one layer of particles.
};

class DiscrepancyFinder {
 public:
  /// With `films`, liquid whose depth nothing else tells is laid on the container behind it.
  DiscrepancyFinder(Device& device, bool films) : device_(device), films_(films) {}

  /// `streams` explain pixels too, but are not judged. `bodies` tell the depth of liquid in the
  /// air.
  Discrepancies find(const Particles& liquid, const Particles& streams,
                     const std::vector<Body>& bodies, const Masks& masks, const Solids& solids,
                     Vec3f gravity, Expectation expected = {});

  /// The share of the particles that are where a camera sees no liquid.
  float stray_share(const Particles& liquid, const Masks& masks, const Solids& solids);

 private:
  Device& device_;
  bool films_;
  Painter painter_{device_};
  Compactor<Vacancy> compactor_{device_};
  Buffer<Standing> standing_{device_};
  Buffer<Ball> balls_{device_};
  Buffer<Vec3f> judged_{device_};
};

}  // namespace meniscus::inline tracking
