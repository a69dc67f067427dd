#include "meniscus/capture/pool_fit/placed_pool.hpp"

namespace meniscus::capture {
namespace {

constexpr int kDoublings = 4;  // of the step, so a search reaches 8 steps
constexpr int kHalvings = 3;
constexpr int kSurveySide = 24;
constexpr double kSurveyMargin = 0.15;  // of the hollow's box, for a vessel that is misplaced
constexpr double kSameFace = 0.8;       // the cosine between two hits' normals
constexpr double kSteepestWall = 20;    // depth over width; past it, one surface hides another
constexpr double kLeastSlope = 0.02;    // a flatter floor has no waterline to speak of
constexpr double kLeastCrossing = 0.4;  // the cosine between two outlines that can be the same

}  // namespace

PlacedPool::PlacedPool(const PoolModel& model, const PoolView& view,
                       const Pose& world_from_container, Vec3d world_up)
    : model_(model),
      view_(view),
      camera_(view.camera),
      up_(world_from_container.rotate_back(world_up)),
      origin_height_(dot(world_from_container.translation, world_up)) {
  camera_.cam_from_world = camera_.cam_from_world * world_from_container;
  eye_ = eye_of(camera_);
  const double depth = (camera_.cam_from_world * model.hollow->bounds().centre()).z;
  metres_a_pixel_ = std::max(depth, model.size() / 2) / std::sqrt(camera_.fx * camera_.fy);
}

PlacedPool::Probe PlacedPool::probe(const OutlinePoint& point, double offset) const {
  const Vec3d ray = ray_through(camera_, point.at + point.outwards * (offset / metres_a_pixel_));
  return {offset, ray, model_.wetting(eye_, ray, up_)};
}

std::optional<OutlineGap> PlacedPool::gap_at(const OutlinePoint& point, double level, double start,
                                             double step) const {
  const auto is_wet = [&](const Probe& at) { return at.wetting.height < level - origin_height_; };
  Probe near = probe(point, start);
  const bool starts_wet = is_wet(near);
  for (int doubling = 0; doubling < kDoublings; ++doubling) {
    Probe far = probe(point, start + std::ldexp(starts_wet ? step : -step, doubling));
    if (is_wet(far) == starts_wet) {
      near = far;
      continue;
    }
    for (int halving = 0; halving < kHalvings; ++halving) {
      const Probe middle = probe(point, (near.offset + far.offset) / 2);
      (is_wet(middle) == starts_wet ? near : far) = middle;
    }
    return starts_wet ? gap_between(point, near, far) : gap_between(point, far, near);
  }
  return std::nullopt;
}

// An outline is the image of a curve in space. With m the normal of the plane through that curve
// and the eye, a motion d of the curve moves the outline by m·d / m·q, where q is the ray's own
// motion for a step along the search.
std::optional<OutlineGap> PlacedPool::gap_between(const OutlinePoint& point, const Probe& wet,
                                                  const Probe& dry) const {
  const RayHit& inner = *wet.wetting.contact;
  const std::optional<RayHit>& outer = dry.wetting.contact;
  const bool is_waterline =
      dry.wetting.height < Bounds::kFar && dot(inner.normal, outer->normal) > kSameFace &&
      std::abs(outer->along - inner.along) < kSteepestWall * std::abs(dry.offset - wet.offset);
  const bool is_occlusion = !is_waterline && model_.opaque && outer && outer->along < inner.along;
  const double depth = is_occlusion ? outer->along : inner.along;

  const Vec3d ray = wet.direction, through = ray_through(camera_, point.at);
  const cv::Point2d tangent(-point.outwards.y, point.outwards.x);
  const Vec3d q =
      (ray_through(camera_, point.at + point.outwards) - through) * (depth / metres_a_pixel_);
  OutlineGap gap{.gap = (wet.offset + dry.offset) / 2, .contact = eye_ + ray * depth};
  if (!is_waterline) {  // an edge of the vessel, which moves with it
    const Vec3d m = cross(through, ray_through(camera_, point.at + tangent));
    gap.by_contact = m / dot(m, q);
    return gap;
  }
  // The waterline lies in the wall and in the level, so m is a mix of their normals.
  const Vec3d of_wall = inner.normal * dot(up_, ray);
  const double of_level = -dot(inner.normal, ray);
  const Vec3d m = of_wall + up_ * of_level;
  if (norm(m) < kLeastSlope || !(std::abs(dot(m, q)) > kLeastCrossing * norm(m) * norm(q)))
    return std::nullopt;
  gap.by_contact = of_wall / dot(m, q);
  gap.by_level = of_level / dot(m, q);
  return gap;
}

std::vector<PlacedPool::Pixel> PlacedPool::survey() const {
  Bounds box = model_.hollow->bounds();
  const Vec3d margin = box.size() * kSurveyMargin;
  box = {box.low - margin, box.high + margin};
  const Bounds facing = pixels_facing(box, camera_, camera_.cam_from_world);
  std::vector<Pixel> pixels;
  for (int row = 0; row < kSurveySide; ++row) {
    for (int column = 0; column < kSurveySide; ++column) {
      const cv::Point pixel(cvRound(facing.low.x + facing.size().x * (column + 0.5) / kSurveySide),
                            cvRound(facing.low.y + facing.size().y * (row + 0.5) / kSurveySide));
      if (!view_.silhouette.is_seen(pixel)) continue;
      const Wetting wetting = model_.wetting(eye_, ray_through(camera_, pixel), up_);
      pixels.push_back({wetting.height + origin_height_, view_.silhouette.is_liquid(pixel)});
    }
  }
  return pixels;
}

}  // namespace meniscus::capture
