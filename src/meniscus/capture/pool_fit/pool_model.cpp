#include "meniscus/capture/pool_fit/pool_model.hpp"

namespace meniscus::capture {
namespace {

constexpr int kMostSurfaces = 12;     // that a ray is followed through
constexpr double kPastHit = 1.00001;  // well above a float's rounding

/// The part of a free stretch of a ray that lies in the hollow. Below the brim such a stretch is
/// wholly inside or wholly outside, so its middle decides.
std::optional<std::array<RayHit, 2>> part_in(const Hollow& hollow, Vec3d eye, Vec3d direction,
                                             std::array<RayHit, 2> ends) {
  const auto over_brim = [&](double along) {
    return dot(eye + direction * along, hollow.up()) - hollow.brim();
  };
  const double first = over_brim(ends[0].along), second = over_brim(ends[1].along);
  if (first >= 0 && second >= 0) return std::nullopt;
  if (first > 0 || second > 0) {
    ends[first > 0 ? 0 : 1] = {std::lerp(ends[0].along, ends[1].along, first / (first - second)),
                               hollow.up()};
  }
  if (!hollow.holds(eye + direction * ((ends[0].along + ends[1].along) / 2))) return std::nullopt;
  return ends;
}

}  // namespace

Wetting PoolModel::wetting(Vec3d eye, Vec3d direction, Vec3d up) const {
  Wetting lowest;
  const auto pass = [&](const RayHit& from, const RayHit& to) {
    const auto ends = part_in(*hollow, eye, direction, {from, to});
    if (!ends) return;
    for (const RayHit& end : *ends) {
      const double height = dot(eye + direction * end.along, up);
      if (height < lowest.height) lowest = {height, end};
    }
  };
  RayHit last;
  for (int surface = 0; surface < kMostSurfaces; ++surface) {
    const std::optional<RayHit> hit = solid->first_hit(eye, direction, last.along * kPastHit);
    if (!hit) {
      // A ray from below may leave through the mouth.
      const double beyond = 2 * hollow->bounds().longest_side() / norm(direction);
      if (surface > 0) pass(last, {last.along + beyond, {}});
      break;
    }
    if (opaque || dot(hit->normal, direction) < 0) pass(last, *hit);
    if (opaque) return {lowest.height, lowest.contact ? lowest.contact : hit};
    last = *hit;
  }
  return lowest;
}

}  // namespace meniscus::capture
