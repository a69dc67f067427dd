#include "eval/metrics/nearest.hpp"

#include <algorithm>
#include <limits>

#include "meniscus/geometry/bounds.hpp"

namespace meniscus::metrics {

NearestPoint::NearestPoint(const std::vector<Vec3f>& points) {
  nodes_.reserve(points.size());
  for (const Vec3f point : points) nodes_.push_back({point.as<double>(), nodes_.size()});
  build(nodes_);
}

void NearestPoint::build(std::span<Node> nodes) {
  if (nodes.size() < 2) return;
  Bounds bounds;
  for (const Node& node : nodes) bounds.add(node.point);
  const Vec3d size = bounds.size();
  const int axis = size.x >= std::max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
  const std::size_t middle = nodes.size() / 2;
  std::ranges::nth_element(nodes, nodes.begin() + static_cast<std::ptrdiff_t>(middle), {},
                           [&](const Node& node) { return node.point[axis]; });
  nodes[middle].axis = axis;
  build(nodes.first(middle));
  build(nodes.subspan(middle + 1));
}

void NearestPoint::search(std::span<const Node> nodes, Vec3d place, Best& best) {
  if (nodes.empty()) return;
  const std::size_t middle = nodes.size() / 2;
  const Node& root = nodes[middle];
  const double squared = squared_norm(place - root.point);
  if (squared < best.squared_distance) best = {squared, root.index};
  const double gap = place[root.axis] - root.point[root.axis];
  const std::span<const Node> before = nodes.first(middle), after = nodes.subspan(middle + 1);
  search(gap < 0 ? before : after, place, best);
  if (gap * gap < best.squared_distance) search(gap < 0 ? after : before, place, best);
}

std::size_t NearestPoint::find(Vec3f place) const {
  Best best{std::numeric_limits<double>::infinity(), 0};
  search(nodes_, place.as<double>(), best);
  return best.index;
}

}  // namespace meniscus::metrics
