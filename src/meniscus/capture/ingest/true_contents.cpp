#include "meniscus/capture/ingest/true_contents.hpp"

#include <algorithm>
#include <numeric>

namespace meniscus::capture {
namespace {

// Faces lie across all 98 directions whose components are whole numbers up to this. They leave
// less than 3% of its radius round a cylinder.
constexpr int kLargestComponent = 2;
constexpr std::size_t kMostSamplesAsked = 1000;  // enough to tell a stream from a pool

}  // namespace

TrueContents::TrueContents(const DatasetHeader& header)
    : down_(normalized(header.scene.gravity)),
      // That after a free fall of h.
      falling_speed_(std::sqrt(2 * norm(header.scene.gravity) * header.scene.interaction_radius)) {
  std::vector<double> sizes;
  for (const TriangleMesh& mesh : header.container_meshes) {
    double& widths = sizes.emplace_back();  // opposite faces' offsets add up to one
    for (const Face& face : hulls_.emplace_back(hull_of(mesh))) widths += face.offset;
  }
  smallest_first_.resize(sizes.size());
  std::iota(smallest_first_.begin(), smallest_first_.end(), 0);
  std::ranges::stable_sort(smallest_first_, {}, [&](std::size_t i) { return sizes[i]; });
}

TrueContents::Hull TrueContents::hull_of(const TriangleMesh& mesh) {
  constexpr int kSide = 2 * kLargestComponent + 1;
  Hull hull;
  for (int k = 0; k < kSide * kSide * kSide; ++k) {
    const Vec3i step =
        Vec3i{k % kSide, k / kSide % kSide, k / kSide / kSide} - Vec3i{1, 1, 1} * kLargestComponent;
    if (std::gcd(step.x, std::gcd(step.y, step.z)) != 1) continue;
    Face& face = hull.emplace_back(Face{normalized(step.as<double>()), -INFINITY});
    for (const Vec3d vertex : mesh.vertices) {
      face.offset = std::max(face.offset, dot(face.normal, vertex));
    }
  }
  return hull;
}

double TrueContents::distance_along(const Hull& hull, Vec3d start, Vec3d direction) {
  const auto is_within = [&](const Face& face) { return dot(face.normal, start) <= face.offset; };
  if (std::ranges::all_of(hull, is_within)) return 0;
  double entry = 0, exit = INFINITY;
  for (const Face& face : hull) {
    const double room = face.offset - dot(face.normal, start), rate = dot(face.normal, direction);
    if (rate < 0) entry = std::max(entry, room / rate);
    if (rate > 0) exit = std::min(exit, room / rate);
    if (entry > exit || (rate == 0 && room < 0)) return INFINITY;
  }
  return entry;
}

bool TrueContents::is_falling(Vec3d point, const TruthSamples& samples) const {
  double least = INFINITY, speed = INFINITY;
  const std::size_t stride = samples.position.size() / kMostSamplesAsked + 1;
  for (std::size_t i = 0; i < samples.position.size(); i += stride) {
    const double squared = squared_norm(samples.position[i].as<double>() - point);
    if (squared >= least) continue;
    least = squared;
    speed = dot(samples.velocity[i].as<double>(), down_);
  }
  return speed > falling_speed_;
}

std::vector<int> TrueContents::count(const std::vector<Vec3d>& points,
                                     const std::vector<Pose>& poses,
                                     const std::optional<TruthSamples>& samples) const {
  std::vector<int> counts(hulls_.size());
  for (const Vec3d point : points) {
    double nearest = INFINITY;
    std::size_t holder = 0;
    for (const std::size_t i : smallest_first_) {
      const double below =
          distance_along(hulls_[i], poses[i].inverse() * point, poses[i].rotate_back(down_));
      if (below >= nearest) continue;
      nearest = below;
      holder = i;
      if (below == 0) break;
    }
    const bool is_over_one = std::isfinite(nearest);
    if (nearest == 0 || (is_over_one && samples && !is_falling(point, *samples))) ++counts[holder];
  }
  return counts;
}

}  // namespace meniscus::capture
