#pragma once

#include <vector>

#include "meniscus/compute/buffer.hpp"
#include "meniscus/reconstruct/meniscus/correction/outline_kernels.hpp"
#include "meniscus/reconstruct/meniscus/masks/painter.hpp"

namespace meniscus::inline tracking {

/// How the drawn outlines differ from the seen ones.
struct OutlineMisfit {
  std::vector<OutlineMatch> matches;

  /// How far the seen outlines lie outside the drawn ones, in h. Few matches count for less.
  float mean_gap() const;
  /// Between the drawn and the seen outlines, in h; kFar if none were matched.
  float mean_distance() const;
};

class OutlineFit {
 public:
  explicit OutlineFit(Device& device) : device_(device) {}

  /// `streams` are drawn too, but cannot be moved.
  OutlineMisfit measure(const Particles& liquid, const Particles& streams, const Masks& masks,
                        const Solids& solids);
  /// For each particle, the shift that would mend the matches around it.
  std::vector<Vec3f> spread(std::vector<OutlineMatch> matches, const Particles& liquid,
                            Vec3f gravity);

 private:
  Device& device_;
  Painter painter_{device_};
  Buffer<OutlineMatch> matches_{device_};
  Buffer<FourPulls> pulls_{device_};
  Buffer<int> lists_{device_};
  Buffer<Vec3f> position_{device_}, shift_{device_};
};

}  // namespace meniscus::inline tracking
