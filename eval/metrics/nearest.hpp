#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "meniscus/core/math.hpp"

namespace meniscus::metrics {

/// A k-d tree that finds the nearest of some points, however far away it is.
class NearestPoint {
 public:
  /// There must be at least one point.
  explicit NearestPoint(const std::vector<Vec3f>& points);

  /// The index of the point nearest to `place`.
  std::size_t find(Vec3f place) const;

 private:
  struct Node {
    Vec3d point;
    std::size_t index = 0;
    int axis = 0;  // along which it parts the nodes before it from those after it
  };
  struct Best {
    double squared_distance;
    std::size_t index;
  };
  static void build(std::span<Node> nodes);
  static void search(std::span<const Node> nodes, Vec3d place, Best& best);

  std::vector<Node> nodes_;  // the root of each subtree lies in its middle
};

}  // namespace meniscus::metrics
