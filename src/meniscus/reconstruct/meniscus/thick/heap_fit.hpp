#pragma once

// Fits a heap as a whole to the outlines: it is slid and stretched along the floor, and stretched
// upwards. The solver has given it a natural shape, so this carries what the near side shows over
// to the hidden one, and the stretches tell whether its volume is right.

#include <array>
#include <vector>

#include "meniscus/reconstruct/meniscus/correction/outline_kernels.hpp"

namespace meniscus::inline tracking {

class HeapFit {
 public:
  /// `wall_normals` are those of the wall that each particle touches, or zero.
  HeapFit(const Particles& liquid, int holder, const std::vector<OutlineMatch>& matches,
          const std::vector<Vec3f>& wall_normals, Vec3f gravity);

  /// The share by which the heap would grow if it fitted best, and the error of that.
  float swelling() const { return swelling_; }
  float swelling_error() const { return swelling_error_; }
  int holder() const { return holder_; }
  /// Of its particles.
  float volume() const { return volume_; }
  float radius() const { return radius_; }
  float height() const { return height_; }

  /// The matches, with what is left of their residuals after the best fit.
  const std::vector<OutlineMatch>& details() const { return details_; }
  /// The shift of a point by the best fit that gives the heap this volume.
  Vec3f shift_at(Vec3f point, float volume) const;

 private:
  enum Mode { kSlideX, kSlideY, kStretchX, kStretchY, kShear, kStretchUp, kOffset, kModes };
  using Vector = std::array<double, kModes>;

  /// How far each mode moves a point along a direction.
  Vector effects(Vec3f point, Vec3f direction) const;

  Rigid<float> upright_from_world_;  // its origin is under the heap's centre, on the floor
  int holder_;
  float volume_ = 0, height_ = 0, radius_ = 0;
  Vector best_{}, by_swelling_{};
  float best_swelling_ = 0, swelling_ = 0, swelling_error_ = 0;
  std::vector<OutlineMatch> details_;
};

}  // namespace meniscus::inline tracking
