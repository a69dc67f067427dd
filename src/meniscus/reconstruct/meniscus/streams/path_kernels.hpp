#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/masks/drawing_kernels.hpp"
#include "meniscus/reconstruct/meniscus/streams/ball.hpp"

namespace meniscus::inline tracking {

/// What the cameras and the containers say of a point on a stream's path.
enum class PathPoint : int {
  kUnexplained,  ///< A mask has liquid there that no particle explains.
  kPossible,
  kOutOfView,
  kSeenEmpty,
  kAtSolid,
};

struct InspectPath {
  Span<const Ball> path;
  MaskViews masks;
  Drawing drawing;
  Solids solids;
  Span<PathPoint> verdict;

  MENISCUS_HD void operator()(int i) const { verdict[i] = inspect(path[i]); }

 private:
  static constexpr float kTouching = 0.4F;         // in h from a solid
  static constexpr float kPathTolerance = 0.3F;    // in h: how far a fitted path may be off
  static constexpr float kExplainedWithin = 0.6F;  // in h of a particle

  MENISCUS_HD PathPoint inspect(const Ball& ball) const {
    if (solids.distance(ball.centre) < kTouching) return PathPoint::kAtSolid;
    if (masks.any_sees_empty(ball.centre, ball.radius + kPathTolerance) &&
        masks.any_sees_empty(ball.centre, ball.radius / 2)) {
      return PathPoint::kSeenEmpty;
    }
    for (int v = 0; v < masks.each.size; ++v) {
      const MaskView& view = masks.each[v];
      const Vec3f at = view.camera.project(ball.centre);
      if (view.shows(at) && view.is_wet(at) &&
          !drawing.covers(v, at, kExplainedWithin / view.pixel_size)) {
        return masks.any_sees_empty(ball.centre, 0) ? PathPoint::kPossible
                                                    : PathPoint::kUnexplained;
      }
    }
    return masks.any_faces(ball.centre) ? PathPoint::kPossible : PathPoint::kOutOfView;
  }
};

}  // namespace meniscus::inline tracking
