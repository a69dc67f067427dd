#pragma once

#include "meniscus/capture/pool_fit/evidence.hpp"
#include "meniscus/capture/pool_fit/pool_model.hpp"

namespace meniscus::capture {

/// How far the pool's outline lies outside a point of the mask's, and how that changes. All is in
/// metres at the vessel's distance, and in the vessel's frame.
struct OutlineGap {
  double gap = 0;
  Vec3d contact;     ///< The point of the vessel that makes this part of the outline.
  Vec3d by_contact;  ///< The gap's gradient by that point's motion.
  double by_level = 0;
};

/// A vessel at one pose, as one camera sees it. Levels are heights in the world.
class PlacedPool {
 public:
  /// `model` and `view` must outlive it.
  PlacedPool(const PoolModel& model, const PoolView& view, const Pose& world_from_container,
             Vec3d world_up);

  double metres_a_pixel() const { return metres_a_pixel_; }

  /// Searches along the point's normal, from `start` outside it. Nothing if the pool's outline is
  /// more than a few times `step` from there. The gap is right to about a tenth of `step`.
  std::optional<OutlineGap> gap_at(const OutlinePoint& point, double level, double start,
                                   double step) const;

  struct Pixel {
    double wet_above;  ///< The level from which the pool covers it.
    bool is_liquid;
  };
  /// A coarse lattice of the seen pixels on and around the vessel.
  std::vector<Pixel> survey() const;

 private:
  struct Probe {
    double offset;  // along the normal
    Vec3d direction;
    Wetting wetting;
  };
  Probe probe(const OutlinePoint& point, double offset) const;
  std::optional<OutlineGap> gap_between(const OutlinePoint& point, const Probe& wet,
                                        const Probe& dry) const;

  const PoolModel& model_;
  const PoolView& view_;
  Camera camera_;  // with the vessel's frame as its world
  Vec3d eye_, up_;
  double origin_height_;
  double metres_a_pixel_;
};

}  // namespace meniscus::capture
