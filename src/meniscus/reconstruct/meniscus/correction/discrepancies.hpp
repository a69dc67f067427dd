#pragma once

#include <vector>

#include "meniscus/compute/compactor.hpp"
#include "meniscus/reconstruct/meniscus/correction/reseed_kernels.hpp"
#include "meniscus/reconstruct/meniscus/masks/painter.hpp"
#include "meniscus/reconstruct/meniscus/streams/bodies.hpp"

namespace meniscus {

/// What shifting the liquid could not mend: particles where the masks have no liquid, and liquid
/// where there are no particles.
struct Discrepancies {
  std::vector<Standing> standing;  ///< For each particle.
  std::vector<Vacancy> vacancies;  ///< Each has room for one particle.
  float misfit =
      0;  ///< The share of the particles that stray, plus that of the masks that is bare.
  float unexplained = 0;  ///< The same, without the pixels for which there is a vacancy.
};

class DiscrepancyFinder {
 public:
  /// With `films`, liquid whose depth nothing else tells is laid on the container behind it.
  DiscrepancyFinder(Device& device, bool films) : device_(device), films_(films) {}

  /// `streams` explain pixels too, but are not judged. `bodies` tell the depth of liquid in the
  /// air.
  Discrepancies find(const Particles& liquid, const Particles& streams,
                     const std::vector<Body>& bodies, const Masks& masks, const Solids& solids,
                     Vec3f gravity);

 private:
  Device& device_;
  bool films_;
  Painter painter_{device_};
  Compactor<Vacancy> compactor_{device_};
  Buffer<Standing> standing_{device_};
  Buffer<Ball> balls_{device_};
  Buffer<JudgedPoint> judged_{device_};
};

}  // namespace meniscus
