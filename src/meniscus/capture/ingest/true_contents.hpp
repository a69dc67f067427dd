#pragma once

#include "meniscus/store/dataset.hpp"

namespace meniscus::capture {

/// Shares the true liquid out among the containers. Each holds what lies within its convex hull;
/// where hulls overlap, as with a glass on a tray, the smaller wins. It also holds a heap: liquid
/// over it that the truth's samples show not to fall.
class TrueContents {
 public:
  explicit TrueContents(const DatasetHeader& header);

  /// How many of `points`, in the world, each container holds where `poses` puts it.
  std::vector<int> count(const std::vector<Vec3d>& points, const std::vector<Pose>& poses,
                         const std::optional<TruthSamples>& samples) const;

 private:
  /// Points with dot(normal, p) ≤ offset are inside.
  struct Face {
    Vec3d normal;
    double offset = 0;
  };
  using Hull = std::vector<Face>;

  static Hull hull_of(const TriangleMesh& mesh);
  /// How far it is from `start` along `direction` to the hull: 0 inside, and infinity for a miss.
  static double distance_along(const Hull& hull, Vec3d start, Vec3d direction);
  bool is_falling(Vec3d point, const TruthSamples& samples) const;

  std::vector<Hull> hulls_;
  std::vector<std::size_t> smallest_first_;
  Vec3d down_;
  double falling_speed_;
};

}  // namespace meniscus::capture
